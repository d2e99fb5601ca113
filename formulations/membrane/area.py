"""The area of a mesh as a function of its movements, with exact sparse derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from kingpost.formulations.membrane.triples import LAST, NEXT, cross
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.values import Floats


class AreaModel:
    """Lengths are in units of the mesh's size. With `symmetric` false, every vertex moves on its own."""

    def __init__(self, problem: MembraneProblem, symmetric: bool = True) -> None:
        mesh = problem.mesh
        self.problem = problem
        column, along = problem.basis.tocoo(), np.zeros((len(mesh.vertices), 3))
        variable = np.zeros(len(along), dtype=np.intp)
        if symmetric:
            along.ravel()[column.row], variable[column.row // 3] = column.data, column.col
        else:
            along, moving = problem.directions, problem.directions.any(axis=1)
            variable[moving] = np.arange(moving.sum())
        self.size = int(variable.max()) + 1
        # Arrays by triangle have the shape (coordinate, corner, triangle). A vertex that stays has no direction.
        self.variable = variable[mesh.triangles.T]
        self.along = np.ascontiguousarray(along[mesh.triangles].T)
        corners = mesh.vertices[mesh.triangles].T
        self.corners = np.ascontiguousarray(corners - corners[:, :1]) / mesh.size
        self.twist = cross(self.along, self.along[:, NEXT])
        self.parallel = np.einsum("xit,xjt->ijt", self.along, self.along)
        moves = np.asarray(self.along.any(axis=0))
        pairs = np.flatnonzero(moves[:, None] & moves)
        places, slot = np.unique(
            (self.variable[:, None] * self.size + self.variable).ravel()[pairs], return_inverse=True
        )
        self._gather = csr_array((np.ones(len(pairs)), (slot, pairs)), shape=(len(places), self.parallel.size))
        self._pattern = places % self.size, np.searchsorted(places, self.size * np.arange(self.size + 1))
        self.start = self.at(np.zeros(self.size))
        self.mass = self.summed(moves * self.start.areas / 3)

    def at(self, movements: Floats) -> "Film":
        corners = self.corners + self.along * movements[self.variable]
        sides = corners[:, LAST] - corners[:, NEXT]
        normals = cross(sides[:, 0], sides[:, 1])
        areas = np.sqrt((normals * normals).sum(axis=0)) / 2
        return Film(self, movements, sides, normals, areas, float(areas.sum()))

    def summed(self, by_corner: Floats) -> Floats:
        return np.asarray(np.bincount(self.variable.ravel(), by_corner.ravel(), self.size), dtype=np.float64)

    def assembled(self, blocks: Floats) -> csc_array:
        """The symmetric matrix with these 3 × 3 blocks, one for each triangle."""
        return csc_array((self._gather @ blocks.ravel(), *self._pattern), shape=(self.size, self.size))


@dataclass(frozen=True, eq=False)
class Film:
    """One surface. A triangle's area is |N| / 2, where N = x₀ × x₁ + x₁ × x₂ + x₂ × x₀."""

    model: AreaModel
    movements: Floats
    sides: Floats
    """e_i, opposite corner i."""
    normals: Floats
    """N."""
    areas: Floats
    area: float

    @property
    def vertices(self) -> Floats:
        """In the problem's units."""
        return self.model.problem.moved(self.movements * self.model.problem.mesh.size)

    @cached_property
    def gradient(self) -> Floats:
        """∂A/∂t_i = n · J_i / 2, with n = N / |N|."""
        return self.model.summed(self._stretch / 2)

    @cached_property
    def curvature(self) -> float:
        """The largest mean curvature along a movement."""
        return float(np.abs(self.gradient / self.model.mass).max() / 2)

    @cached_property
    def hessian_blocks(self) -> Floats:
        """∂²A/∂t_i∂t_j = J_i · (I − n nᵀ) J_j / 2|N| ± n · (d_i × d_j) / 2."""
        products = np.einsum("xit,xjt->ijt", self._rates, self._rates) - self._stretch[:, None] * self._stretch
        twist = np.einsum("xt,xit->it", self.normals, self.model.twist)
        products[[0, 1, 2], NEXT] += twist
        products[NEXT, [0, 1, 2]] += twist
        return np.asarray(products / (4 * self.areas))

    @cached_property
    def metric_blocks(self) -> Floats:
        """Of the cotangent Laplacian L along the movements. It bounds the Hessian: −L ⪯ H ⪯ L."""
        return np.asarray(np.einsum("xit,xjt->ijt", self.sides, self.sides) * self.model.parallel / (4 * self.areas))

    def hessian(self, damping: float = 0.0) -> csc_array:
        """H + damping · L."""
        return self.model.assembled(self.hessian_blocks + damping * self.metric_blocks)

    @cached_property
    def _rates(self) -> Floats:
        """J_i = ∂N/∂t_i = e_i × d_i."""
        return cross(self.sides, self.model.along)

    @cached_property
    def _stretch(self) -> Floats:
        return np.asarray(np.einsum("xt,xit->it", self.normals, self._rates) / (2 * self.areas))
