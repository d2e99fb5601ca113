"""The shape that sewn panels take on their frame: least strain energy (problem 12) by sparse Newton."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from kingpost.formulations.membrane.equilibrium import Stretched, assembled, freedoms, laplacian
from kingpost.models.membrane.pattern_frame import Frame
from kingpost.models.stability import factorize
from kingpost.models.values import Floats, Ints

# Unbalanced force at a vertex, as a share of the prestress times the vertex's size.
_BALANCED = 1e-7
_LEAST_DAMPING = 1e-9


class Mounting:
    """A mesh on its frame. The unknowns are the inner vertices' coordinates, then the places along the frame."""

    def __init__(self, vertices: Floats, faces: Ints, frame: Frame, elasticity: Floats, prestress: float) -> None:
        self.vertices, self.faces, self.frame = vertices, faces, frame
        self.elasticity, self.prestress = elasticity, prestress
        self.inner = np.setdiff1d(np.arange(len(vertices)), np.append(frame.fixed, frame.sliding))
        self.freedoms = freedoms(faces, 3)
        self.start = np.append(vertices[self.inner], frame.start)
        corners = vertices[faces]
        areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
        self.area = float(areas.sum())
        sizes = np.sqrt(np.bincount(faces.ravel(), np.repeat(areas, 3)) / 3)
        self.sizes: Floats = np.append(np.repeat(sizes[self.inner], 3), sizes[frame.sliding])


@dataclass(frozen=True, eq=False)
class State:
    """Triangles cut as `flat`, at given values of the mounting's unknowns."""

    mounting: Mounting
    flat: Floats
    unknowns: Floats

    @property
    def along(self) -> Floats:
        return self.unknowns[3 * len(self.mounting.inner) :]

    @cached_property
    def points(self) -> Floats:
        on = self.mounting
        points = on.vertices.copy()
        points[on.inner] = self.unknowns[: 3 * len(on.inner)].reshape(-1, 3)
        points[on.frame.sliding] = on.frame.at(self.along)
        return points

    @cached_property
    def cloth(self) -> Stretched:
        return Stretched(self.flat, self.points[self.mounting.faces], self.mounting.elasticity)

    @cached_property
    def basis(self) -> sparse.csr_array:
        """The derivative of all coordinates by the unknowns."""
        on, count = self.mounting, 3 * len(self.mounting.inner)
        rows = freedoms(np.append(on.inner, on.frame.sliding)[:, None], 3).ravel()
        columns = np.append(np.arange(count), count + np.repeat(np.arange(len(self.along)), 3))
        values = np.append(np.ones(count), on.frame.at(self.along, 1))
        return sparse.csr_array((values, (rows, columns)), shape=(on.vertices.size, len(self.unknowns)))

    @cached_property
    def forces(self) -> Floats:
        return np.bincount(self.mounting.freedoms.ravel(), self.cloth.forces.ravel()).astype(float)

    @cached_property
    def gradient(self) -> Floats:
        return np.asarray(self.basis.T @ self.forces)

    @property
    def imbalance(self) -> float:
        return float(np.abs(self.gradient / self.mounting.sizes).max(initial=0)) / self.mounting.prestress

    @property
    def balanced(self) -> bool:
        return self.imbalance <= _BALANCED

    def stiffness(self) -> sparse.csr_array:
        """The Hessian of the energy by the unknowns. The frame's curvature stiffens or softens the sliding."""
        on = self.mounting
        whole = assembled(self.cloth.stiffness(), on.freedoms, on.freedoms, (on.vertices.size,) * 2)
        curving = (self.forces.reshape(-1, 3)[on.frame.sliding] * on.frame.at(self.along, 2)).sum(axis=1)
        diagonal = np.append(np.zeros(3 * len(on.inner)), curving)
        return self.basis.T @ whole @ self.basis + sparse.diags_array(diagonal)

    def damping(self) -> sparse.csr_array:
        """The stiffness that the prestress alone would give, made definite for frames without a corner."""
        on = self.mounting
        tension = sparse.kron(laplacian(self.flat, on.faces, len(on.vertices)), sparse.eye_array(3), format="csr")
        return on.prestress * (self.basis.T @ tension @ self.basis + sparse.diags_array(on.sizes**2 / on.area))

    def moved(self, step: Floats) -> "State":
        return State(self.mounting, self.flat, self.unknowns + step)


def equilibrium(state: State, stopped: Callable[[], object], most: int = 300) -> State:
    """Descend from `state` until it is `balanced`, the steps run out or `stopped()`.

    Steps are damped until the Hessian is positive definite, so slack cloth folds and does not rest on a saddle.
    """
    damping, weight = state.damping(), _LEAST_DAMPING
    for _ in range(most):
        if state.balanced or stopped():
            break
        stiffness = state.stiffness()
        while (factor := _definite(stiffness + weight * damping)) is None:
            weight = max(8 * weight, 1e-3)
            if weight > 1e9 or stopped():
                return state
        trial, length = _descended(state, factor)
        if trial is None:
            if weight > 1e6:
                break
            weight = max(100 * weight, 1e-2)
            continue
        state = trial
        weight = max(weight / 5, _LEAST_DAMPING) if length == 1 else max(2 * weight, 1e-4)
        # A factorisation costs many solves, so it is kept while it still converges fast.
        while length == 1 and not state.balanced:
            trial = state.moved(-factor.solve(state.gradient))
            if not (trial.imbalance < state.imbalance / 2 and _lower(trial, state, 0.0)):
                break
            state = trial
    return state


def _definite(matrix: Any) -> Any:
    """The factors, or None unless the matrix is positive definite."""
    try:
        factor = factorize(matrix)
    except RuntimeError:
        return None
    return factor if (factor.U.diagonal() > 0).all() else None


def _descended(state: State, factor: Any) -> tuple[State | None, float]:
    """A point of lower energy along Newton's step, and the share of the step taken."""
    step = -factor.solve(state.gradient)
    slope = float(state.gradient @ step)
    for length in 0.5 ** np.arange(12):
        trial = state.moved(length * step)
        if _lower(trial, state, 1e-4 * length * slope):
            return trial, float(length)
        if length > 0.2 and np.isfinite(trial.cloth.energy):
            # Moving across the cloth stretches it to second order. A second solve takes that stretch back out.
            trial = trial.moved(-factor.solve(trial.gradient - (1 - length) * state.gradient))
            if _lower(trial, state, 1e-4 * length * slope):
                return trial, float(length)
    return None, 0.0


def _lower(trial: State, state: State, change: float) -> bool:
    """Near the answer the energy falls by less than its rounding, and the forces decide."""
    if trial.mounting.frame.overrun(trial.along).any():
        return False
    before, after = state.cloth.energy, trial.cloth.energy
    return after < before + change or (after <= before * (1 + 1e-10) and trial.imbalance < state.imbalance)
