"""Restoring exact equilibrium after a linearised step or an edit.

A least-weight layout is often a mechanism that its loads happen not to drive, so new forces alone cannot balance it
once its joints have moved. Newton's method corrects forces and coordinates together, by the least amount.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from kingpost.formulations.layout.geometry import Frame
from kingpost.models.stability import factorize
from kingpost.models.values import Bools, Floats

_BALANCED = 1e-11
_MOST_STEPS = 12
_TOUCHING = 1e-10


def balanced(frame: Frame, held: Bools | None = None) -> Frame | None:
    """A nearby frame in equilibrium, with no member too long or too thick. `held` coordinates stay as they are."""
    setting = frame.setting
    held = np.zeros(frame.points.shape, dtype=bool) if held is None else held
    taut = np.zeros(len(frame.ends), dtype=bool)
    before = np.inf
    for step in range(_MOST_STEPS):
        frame = _within_limits(frame)
        if not len(frame.ends) or frame.lengths.min() < 1e-7:
            return None
        taut |= frame.lengths > setting.longest + _BALANCED
        residual = np.concatenate([frame.residual, frame.lengths[taut] - setting.longest])
        if (error := np.abs(residual).max(initial=0.0)) <= _BALANCED:
            return frame
        if not np.isfinite(error) or (step > 2 and error > 0.7 * before):
            return None
        before = error
        try:
            change = _correction(frame, residual, held | _on_boundary(frame), taut)
        except RuntimeError:
            return None
        forces, moves = np.split(change, [frame.forces.size])
        frame = replace(
            frame,
            forces=frame.forces + forces.reshape(frame.forces.shape),
            points=frame.points + moves.reshape(frame.points.shape),
        )
    return None


def _within_limits(frame: Frame) -> Frame:
    setting = frame.setting
    points = np.clip(frame.points, setting.lower, setting.upper)
    for facet in np.flatnonzero((points[frame.used] @ setting.normals.T > setting.offsets + _TOUCHING).any(axis=0)):
        normal = setting.normals[facet]
        points -= np.outer(np.maximum(points @ normal - setting.offsets[facet], 0.0), normal)
    return replace(frame, points=points, forces=frame.forces / np.maximum(frame.needs / setting.greatest, 1.0))


def _on_boundary(frame: Frame) -> Bools:
    """The coordinates whose change could take a joint off its support or out of the hull."""
    setting, points = frame.setting, frame.points
    stuck = np.minimum(points - setting.lower, setting.upper - points) <= _TOUCHING
    touching = points[frame.used] @ setting.normals.T >= setting.offsets - _TOUCHING
    stuck[frame.used] |= touching @ (np.abs(setting.normals) > _TOUCHING)
    return np.asarray(stuck)


def _correction(frame: Frame, residual: Floats, held: Bools, taut: Bools) -> Floats:
    """The Newton step in forces and coordinates that is least beside the members' own forces and lengths."""
    setting, (cases, members) = frame.setting, frame.forces.shape
    by_force = sparse.block_diag([frame.equilibrium[frame.dofs]] * cases, format="csr")
    if setting.weight.any():
        each, governing = np.arange(members), frame.needs.argmax(axis=0)
        slope = np.where(frame.forces[governing, each] > 0, frame.demand[0], -frame.demand[1])
        slope = slope * (frame.area > setting.least)
        growth = sparse.csr_array((slope, (each, governing * members + each)), shape=(members, frame.forces.size))
        by_force = by_force - sparse.vstack([frame.weight[frame.dofs] @ growth] * cases)
    jacobian = sparse.hstack([by_force, frame.turning()], format="csr")
    if taut.any():
        lengths = sparse.hstack([sparse.csr_array((taut.sum(), frame.forces.size)), frame.equilibrium[:, taut].T])
        jacobian = sparse.vstack([jacobian, lengths], format="csr")
    stiffness = np.bincount(frame.ends.ravel(), np.repeat(frame.area / frame.lengths**2, 2), len(frame.points))
    ease = np.concatenate(
        [
            (frame.area * (frame.needs < setting.greatest * (1 - 1e-12))).ravel(),
            (~held * (frame.used / np.maximum(stiffness, 1e-12))[:, None]).ravel(),
        ]
    )
    gram = (jacobian * ease) @ jacobian.T
    shift = sparse.diags_array(1e-12 * gram.diagonal() + 1e-18)
    return np.asarray(-ease * (jacobian.T @ factorize(gram + shift).solve(residual)))
