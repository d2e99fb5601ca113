"""The strain energy of flat fabric drawn over a surface (problem 12 of Hayakawa and Ohsaki), with exact derivatives.

A triangle's deformation gradient F maps the cloth to space. Its strain is U − I with U² = FᵀF: the engineering
strain along warp and weft, exact under any rotation. Strains and stresses are (warp, weft, shear).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kingpost.models.values import Floats, Ints


def signed_areas(corners: Floats) -> Floats:
    """Of plane triangles, shape (triangles, 3, 2). Positive if anticlockwise."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


def shape_gradients(corners: Floats) -> Floats:
    """The gradient of each corner's linear shape function on plane triangles."""
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    return opposite[..., ::-1] * [-1.0, 1.0] / (2 * signed_areas(corners))[:, None, None]


def freedoms(faces: Ints, dimension: int) -> Ints:
    """The coordinates of each triangle's corners, as positions in the flattened array of points."""
    return (dimension * faces[:, :, None] + np.arange(dimension)).reshape(len(faces), dimension * faces.shape[1])


def assembled(blocks: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    """The sum of one dense block for each element."""
    i, j = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    return sparse.csr_array((blocks.ravel(), (i.ravel(), j.ravel())), shape=shape)


def laplacian(corners: Floats, faces: Ints, size: int) -> sparse.csr_array:
    """The matrix of ∫ |∇u|² over plane triangles, which is also the stiffness that unit tension gives."""
    gradients = shape_gradients(corners)
    blocks = signed_areas(corners)[:, None, None] * gradients @ gradients.mT
    return assembled(blocks, faces, faces, (size, size))


def _tensor(first: Floats, second: Floats, mixed: Floats) -> Floats:
    return np.stack([first, mixed, mixed, second], axis=-1).reshape(-1, 2, 2)


@dataclass(frozen=True, eq=False)
class Stretched:
    """Triangles cut as `flat` (triangles, 3, 2) and placed at `placed` (triangles, 3, 3), per unit thickness."""

    flat: Floats
    placed: Floats
    elasticity: Floats

    @cached_property
    def areas(self) -> Floats:
        return signed_areas(self.flat)

    @cached_property
    def gradients(self) -> Floats:
        return shape_gradients(self.flat)

    @cached_property
    def deformation(self) -> Floats:
        return (self.placed - self.placed[:, :1]).mT @ self.gradients

    @cached_property
    def strain(self) -> Floats:
        """By the closed form U = (C + √det C · I) / √(tr C + 2 √det C)."""
        c = self.deformation.mT @ self.deformation
        root = np.sqrt(np.maximum(c[:, 0, 0] * c[:, 1, 1] - c[:, 0, 1] ** 2, 0))
        trace = np.sqrt(c[:, 0, 0] + c[:, 1, 1] + 2 * root)
        scaled = np.column_stack([c[:, 0, 0] + root - trace, c[:, 1, 1] + root - trace, 2 * c[:, 0, 1]])
        return np.asarray(scaled / trace[:, None])

    @cached_property
    def stress(self) -> Floats:
        return self.strain @ self.elasticity

    @cached_property
    def energy(self) -> float:
        """S = ½ Σ εᵀσ a."""
        return float(self.areas @ (self.strain * self.stress).sum(axis=1)) / 2

    @cached_property
    def _strain_by_green(self) -> Floats:
        """The derivative of the strain by Green's strain (FᵀF − I)/2, from U dU + dU U = d(FᵀF)."""
        a, b, c = 1 + self.strain[:, 0], 1 + self.strain[:, 1], self.strain[:, 2] / 2
        det = a * b - c * c
        rows = [b * b + det, c * c, -b * c, c * c, a * a + det, -a * c, -2 * b * c, -2 * a * c, 2 * a * b]
        return np.stack(rows, axis=-1).reshape(-1, 3, 3) / ((a + b) * det)[:, None, None]

    @cached_property
    def _tension(self) -> Floats:
        """The second Piola–Kirchhoff stress."""
        return _tensor(*np.einsum("fi,fij->jf", self.stress, self._strain_by_green))

    @cached_property
    def forces(self) -> Floats:
        """The gradient of the energy at each corner, shape (triangles, 3, 3)."""
        return self.areas[:, None, None] * self.gradients @ self._tension @ self.deformation.mT

    @cached_property
    def strain_rates(self) -> Floats:
        """The derivative of the strain by the nine placed coordinates."""
        outer = np.einsum("fak,fil->klfai", self.gradients, self.deformation).reshape(2, 2, -1, 9)
        green = np.stack([outer[0, 0], outer[1, 1], outer[0, 1] + outer[1, 0]], axis=1)
        return np.asarray(self._strain_by_green @ green)

    def stiffness(self) -> Floats:
        """The Hessian of each triangle's energy."""
        tension = self._tension
        p, q, s, zero = tension[:, 0, 0], tension[:, 1, 1], tension[:, 0, 1], np.zeros(len(tension))
        # U is not linear in Green's strain: U d²U + d²U U = −2 dU dU.
        curving = np.stack([p, zero, s / 2, zero, q, s / 2, s / 2, s / 2, (p + q) / 4], axis=-1).reshape(-1, 3, 3)
        material = self.elasticity - curving
        blocks = self.strain_rates.mT @ material @ self.strain_rates
        geometric = self.gradients @ tension @ self.gradients.mT
        for axis in range(3):
            blocks[:, axis::3, axis::3] += geometric
        return np.asarray(self.areas[:, None, None] * blocks)

    def by_pattern(self, by_place: Floats) -> Floats:
        """Turn derivatives of a function of F by the placed corners into those by the flat ones: dx = −F dX."""
        count, rows, _ = by_place.shape
        return -(by_place.reshape(count, 3 * rows, 3) @ self.deformation).reshape(count, rows, 6)

    def forces_by_pattern(self) -> Floats:
        """The derivative of the nine corner forces by the six flat coordinates."""
        outer = np.einsum("fai,fbk->faibk", self.forces, self.gradients)
        reshaping: Floats = (outer - outer.transpose(0, 3, 2, 1, 4)).reshape(-1, 9, 6)
        return self.by_pattern(self.stiffness()) + reshaping
