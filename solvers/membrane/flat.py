"""Flattening a panel with the least error in its edge lengths and no inverted triangle (problem 9)."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from kingpost.formulations.membrane.equilibrium import assembled, freedoms, laplacian, shape_gradients, signed_areas
from kingpost.models.stability import factorize
from kingpost.models.values import Floats, Ints

# A triangle squeezed below this share of its area meets a barrier. Above it, the problem is the paper's.
_SQUEEZED = 0.2
_STEPS = 200


def flatten(points: Floats, faces: Ints, rim: Ints, warp: Floats, stopped: Callable[[], object]) -> Floats:
    """The plane coordinates of a disc whose boundary is `rim`, centred, with the direction `warp` along x."""
    size = np.ptp(points, axis=0).max()
    points = (points - points.mean(axis=0)) / size
    true = _laid_flat(points[faces])
    flat = _conformal(true, faces, len(points), rim)
    if not signed_areas(flat[faces]).min() > 0:
        flat = _convex(points, faces, rim)
    flat *= np.sqrt(signed_areas(true).sum() / signed_areas(flat[faces]).sum())
    flat = _fitted(flat, _LengthErrors(points, faces, signed_areas(true)), stopped)
    return np.asarray(size * _along_warp(flat - flat.mean(axis=0), points, faces, warp))


def _laid_flat(corners: Floats) -> Floats:
    """Each triangle by itself in the plane."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    flat = np.zeros((len(corners), 3, 2))
    flat[:, 1, 0] = base = np.linalg.norm(first, axis=1)
    flat[:, 2, 0] = (first * second).sum(axis=1) / base
    flat[:, 2, 1] = np.linalg.norm(np.cross(first, second), axis=1) / base
    return flat


def _conformal(true: Floats, faces: Ints, count: int, rim: Ints) -> Floats:
    """The least-squares conformal map with two rim vertices pinned. It is exact for a developable panel."""
    gradients = shape_gradients(true) @ np.array([1, 1j])
    blocks = signed_areas(true)[:, None, None] * gradients.conj()[:, :, None] * gradients[:, None, :]
    energy = assembled(blocks, faces, faces, (count, count))
    return _harmonic(energy, rim[[0, len(rim) // 2]], np.array([0, 1 + 0j]))


def _convex(points: Floats, faces: Ints, rim: Ints) -> Floats:
    """The rim on a circle and every other vertex at the mean of its neighbours: by Tutte's theorem, no inversion."""
    lengths = np.linalg.norm(points[rim] - points[np.roll(rim, 1)], axis=1)
    blocks = np.broadcast_to(3 * np.eye(3, dtype=complex) - 1, (len(faces), 3, 3))
    energy = assembled(blocks, faces, faces, (len(points),) * 2)
    flat = _harmonic(energy, rim, np.exp(2j * np.pi * np.cumsum(lengths) / lengths.sum()))
    return flat if signed_areas(flat[faces]).sum() > 0 else flat * [1.0, -1.0]


def _harmonic(energy: sparse.csr_array, pinned: Ints, places: np.ndarray) -> Floats:
    plane = np.zeros(energy.shape[0], dtype=complex)
    plane[pinned] = places
    if len(free := np.setdiff1d(np.arange(len(plane)), pinned)):
        plane[free] = factorize(energy[free][:, free]).solve(-(energy @ plane)[free])
    return np.column_stack([plane.real, plane.imag])


class _LengthErrors:
    """The residuals of D = ½ Σ Δl², followed by the barrier's."""

    def __init__(self, points: Floats, faces: Ints, areas: Floats) -> None:
        self.faces, self.areas = faces, areas
        self.edges = np.unique(np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
        self.lengths = np.linalg.norm(points[self.edges[:, 1]] - points[self.edges[:, 0]], axis=1)

    def values(self, flat: Floats) -> Floats:
        shares = signed_areas(flat[self.faces]) / self.areas
        if not shares.min() > 0:
            return np.array([np.inf])
        errors = np.linalg.norm(flat[self.edges[:, 1]] - flat[self.edges[:, 0]], axis=1) - self.lengths
        return np.append(errors, np.sqrt(self.areas) * np.log(np.minimum(shares / _SQUEEZED, 1)))

    def jacobian(self, flat: Floats) -> sparse.csr_array:
        along = flat[self.edges[:, 1]] - flat[self.edges[:, 0]]
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        corners = flat[self.faces]
        weights = np.sqrt(self.areas) * (signed_areas(corners) < _SQUEEZED * self.areas)
        parts = (
            (np.hstack([-along, along]), self.edges),
            (weights[:, None, None] * shape_gradients(corners), self.faces),
        )
        return sparse.vstack([_rows(values, freedoms(ends, 2), flat.size) for values, ends in parts], format="csr")


def _rows(values: Floats, columns: Ints, size: int) -> sparse.csr_array:
    count = len(values)
    return assembled(values.reshape(count, 1, -1), np.arange(count)[:, None], columns, (count, size))


def _fitted(flat: Floats, errors: _LengthErrors, stopped: Callable[[], object]) -> Floats:
    """Levenberg–Marquardt. A step that inverts a triangle has infinite error, so none is ever taken."""
    residuals, weight = errors.values(flat), 1e-6
    for _ in range(_STEPS):
        error = residuals @ residuals
        if error < 1e-26 or not np.isfinite(error) or stopped():
            break
        jacobian = errors.jacobian(flat)
        smooth = laplacian(flat[errors.faces], errors.faces, len(flat)) + sparse.eye_array(len(flat)) / len(flat)
        factor = factorize(jacobian.T @ jacobian + weight * sparse.kron(smooth, sparse.eye_array(2)))
        step = -factor.solve(jacobian.T @ residuals).reshape(-1, 2)
        for length in 0.5 ** np.arange(30):
            if (trial := errors.values(flat + length * step)) @ trial < error:
                break
        else:
            break
        flat, residuals = flat + length * step, trial
        weight = max(weight / 10, 1e-8) if length == 1 else min(10 * weight, 1e3)
        if error - trial @ trial < 1e-10 * error:
            break
    return flat


def _along_warp(flat: Floats, points: Floats, faces: Ints, warp: Floats) -> Floats:
    """Turn the panel so that x is the mean direction in which `warp` runs across it."""
    corners = flat[faces]
    areas = signed_areas(corners)
    # Where the panel faces the warp direction squarely, y and then z stand in for it.
    for direction in (warp / np.linalg.norm(warp), *np.eye(3)[[1, 2, 0]]):
        slopes = np.einsum("fa,fak->fk", points[faces] @ direction, shape_gradients(corners))
        spread, axes = np.linalg.eigh((areas * slopes.T) @ slopes / areas.sum())
        if spread[1] > 1e-2:
            break
    cosine, sine = axes[:, 1] if areas @ slopes @ axes[:, 1] >= 0 else -axes[:, 1]
    return np.asarray(flat @ np.array([[cosine, -sine], [sine, cosine]]))
