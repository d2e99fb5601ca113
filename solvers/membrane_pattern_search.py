"""Patterns that give the most even stress: Gauss–Newton on the flat coordinates, under equilibrium.

    min  mean over triangles of |σ − mean σ|² + γ² |mean σ − prestress|²  +  α mean |∇(X − X₀)|²
    s.t. ∇S(x; X) = 0,   |x_v − target_v| ≤ movement at every vertex

Every iterate is in equilibrium. A barrier keeps the bound; a start outside it is first drawn in by a growing penalty.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from kingpost.formulations.membrane_equilibrium import assembled, freedoms, laplacian, signed_areas
from kingpost.models.membrane.pattern_stress import mean_cov
from kingpost.models.run import Run
from kingpost.models.stability import factorize
from kingpost.models.values import Floats, Ints
from kingpost.solvers.membrane_equilibrium import State, equilibrium

# γ: how much a mean stress that misses the prestress counts against the same amount of scatter.
_LEVEL = 0.3
# α: keeps the outlines smooth. Distorting the pattern by 1 % costs as much as 1 % of scatter.
_SMOOTH = 1.0
_STEPS = 40
# The search ends when a step gains less than this share.
_SETTLED = 3e-3
# Outside the bound, vertices are drawn back to this share of it.
_AIM = 0.7
_FIRST_BARRIER, _LAST_BARRIER = 0.3, 0.01


@dataclass(frozen=True)
class _Point:
    pattern: Floats
    state: State

    @property
    def moves(self) -> Floats:
        return np.asarray(self.state.points - self.state.mounting.vertices)

    @property
    def reach(self) -> float:
        return float(np.linalg.norm(self.moves, axis=1).max())


class _Merit:
    """Half the objective above, plus the barrier. Stresses are measured in their means at the start."""

    def __init__(self, first: _Point, faces: Ints, bound: float) -> None:
        on, corners = first.state.mounting, first.state.flat
        self.faces, self.origin = faces, first.pattern
        means = np.maximum(first.state.cloth.stress.mean(axis=0)[:2], on.prestress / 2)
        self.weights = np.append(1 / means, np.sqrt(2 / means.prod())) / np.sqrt(len(faces))
        self.target = np.array([on.prestress, on.prestress, 0])
        size = len(first.pattern)
        scalar = (laplacian(corners, faces, size) + sparse.eye_array(size) / size) / on.area
        self.distortion = sparse.kron(scalar, sparse.eye_array(2), format="csr")
        self.bound, self.barrier, self.inside = bound, 0.0, True

    def residuals(self, point: _Point) -> Floats:
        errors = (point.state.cloth.stress - self.target) * self.weights
        return np.asarray(errors - (1 - _LEVEL) * errors.mean(axis=0) * [1, 1, 0])

    def scatter(self, point: _Point) -> float:
        change = (point.pattern - self.origin).ravel()
        return float((self.residuals(point) ** 2).sum() + _SMOOTH * change @ (self.distortion @ change)) / 2

    def slack(self, point: _Point) -> Floats:
        return np.asarray(1 - (point.moves**2).sum(axis=1) / self.bound**2)

    def wall(self, point: _Point) -> tuple[float, Floats, Floats]:
        """The barrier or penalty of unit weight, and its first and second derivatives by each vertex."""
        moves = point.moves / self.bound
        far = np.maximum(np.linalg.norm(moves, axis=1), 1e-12)
        if not self.inside:
            excess = np.maximum(far - _AIM, 0)
            value, slope, curvature = (excess**2).sum() / 2, excess, 1.0 * (excess > 0)
        elif far.max() < 1:
            slack = 1 - far**2
            value, slope, curvature = -np.log(slack).sum(), 2 * far / slack, (2 + 2 * far**2) / slack**2
        else:
            return np.inf, moves, moves
        outward = moves / far[:, None]
        radial = outward[:, :, None] * outward[:, None, :]
        blocks = curvature[:, None, None] * radial + (slope / far)[:, None, None] * (np.eye(3) - radial)
        return float(value), slope[:, None] * outward / self.bound, blocks / self.bound**2

    def __call__(self, point: _Point) -> float:
        return self.scatter(point) + self.barrier * self.wall(point)[0]


def optimised(pattern: Floats, faces: Ints, state: State, movement: float, run: Run) -> tuple[Floats, State, str]:
    """The best pattern found from a `state` in equilibrium, its own state, and why the search stopped."""
    best = point = _Point(pattern, state)
    merit, count = _Merit(point, faces, movement), len(state.points)
    share, damping, why = _FIRST_BARRIER, 10.0, f"{_STEPS} steps taken"
    pull = 10 * max(merit.scatter(point), 1e-6) / count
    for _ in range(_STEPS):
        was_inside, inside = merit.inside, point.reach < movement
        if run.stopped or (inside and merit.scatter(point) < 1e-12):
            why = run.stopped or "converged"
            break
        # The last step's heavier barrier stays in the Hessian, or this step would run into the bound.
        stiffness = merit.barrier if was_inside and inside else 0.0
        merit.inside, merit.barrier = inside, share * merit.scatter(point) / count if inside else pull
        before = merit(point)
        trial, length = _advanced(point, merit, *_step(point, merit, max(stiffness, merit.barrier), damping), run)
        if trial is None:
            if (damping := 30 * damping) > 1e7:
                why = "no step improves the pattern"
                break
            continue
        gain, point = (before - merit(trial)) / merit.scatter(point), trial
        damping, pull = (damping / 4, 5 * pull) if length == 1 else (damping / length, 2 * pull)
        if best.reach > movement or merit.scatter(point) < merit.scatter(best):
            best = point
        run.report(stage="patterns", mean_cov=mean_cov(point.state.cloth.stress), movement=point.reach)
        if inside and share == _LAST_BARRIER and gain < _SETTLED:
            why = "converged"
            break
        if inside and (length == 1 or gain < 10 * _SETTLED):
            share = max(share / 3, _LAST_BARRIER)
    return best.pattern, best.state, why


def _step(point: _Point, merit: _Merit, barrier: float, damping: float) -> tuple[Floats, Floats]:
    """The Gauss–Newton changes of the pattern and of the shape, which keep equilibrium to first order."""
    state, cloth, on = point.state, point.state.cloth, point.state.mounting
    flat, size, triangles = freedoms(merit.faces, 2), point.pattern.size, len(merit.faces)
    rows = np.arange(3 * triangles).reshape(-1, 3)
    rates = merit.weights[:, None] * on.elasticity @ cloth.strain_rates
    by_shape = assembled(rates, rows, on.freedoms, (rows.size, on.vertices.size)) @ state.basis
    jacobian = sparse.hstack([assembled(cloth.by_pattern(rates), rows, flat, (rows.size, size)), by_shape], "csr")
    residuals = merit.residuals(point)
    gradient = jacobian.T @ (residuals - (1 - _LEVEL) * residuals.mean(axis=0) * [1, 1, 0]).ravel()

    _, pushes, blocks = merit.wall(point)
    own = np.arange(on.vertices.size).reshape(-1, 3)
    walls = state.basis.T @ assembled(barrier * blocks, own, own, (own.size,) * 2) @ state.basis
    gradient[:size] += _SMOOTH * merit.distortion @ (point.pattern - merit.origin).ravel()
    gradient[size:] += state.basis.T @ (merit.barrier * pushes).ravel()
    tension = state.damping() / on.prestress
    hessian = jacobian.T @ jacobian + sparse.block_diag(
        [(_SMOOTH + damping) * merit.distortion, walls + damping * tension / on.area]
    )
    coupling = state.basis.T @ assembled(cloth.forces_by_pattern(), on.freedoms, flat, (on.vertices.size, size))
    system = _Saddle(hessian, sparse.hstack([coupling, state.stiffness() + 1e-9 * on.prestress * tension], "csr"))

    # Taking out the means lowers the Hessian by a matrix of rank two, which Woodbury's formula keeps out of the factors.
    means = jacobian.T @ np.tile(np.eye(3)[:, :2], (triangles, 1)) * np.sqrt((1 - _LEVEL**2) / triangles)
    solved = system.solve(np.column_stack([-gradient, means]))
    step, spread = solved[:, 0], solved[:, 1:]
    step = step + spread @ np.linalg.solve(np.eye(2) - means.T @ spread, means.T @ step)
    return step[:size].reshape(-1, 2), step[size:]


class _Saddle:
    """Minimises ½ dᵀHd − bᵀd subject to Cd = 0. A small negative block lets it be factorised without pivoting."""

    def __init__(self, hessian: Any, rows: Any) -> None:
        self._scale = 1 / np.sqrt(hessian.diagonal())
        scale = sparse.diags_array(self._scale)
        rows = rows @ scale
        rows = sparse.diags_array(1 / np.sqrt((rows * rows).sum(axis=1))) @ rows
        self._matrix = sparse.block_array([[scale @ hessian @ scale, rows.T], [rows, None]], format="csc")
        shift = np.append(np.zeros(len(self._scale)), np.full(rows.shape[0], 1e-11))
        self._factor = factorize(self._matrix - sparse.diags_array(shift))

    def solve(self, right: Floats) -> Floats:
        count = len(self._scale)
        whole = np.zeros((self._matrix.shape[0], right.shape[1]))
        whole[:count] = self._scale[:, None] * right
        found = self._factor.solve(whole)
        found += self._factor.solve(whole - self._matrix @ found)
        return np.asarray(self._scale[:, None] * found[:count])


def _advanced(point: _Point, merit: _Merit, cut: Floats, shape: Floats, run: Run) -> tuple[_Point | None, float]:
    """A better point in equilibrium along the step, and the share of the step taken."""
    before, slack, tries = merit(point), merit.slack(point), 0
    for length in 0.7 ** np.arange(25):
        pattern = point.pattern + length * cut
        corners = pattern[merit.faces]
        trial = _Point(pattern, replace(point.state, flat=corners).moved(length * shape))
        if (merit.inside and (merit.slack(trial) < 0.2 * slack).any()) or not (signed_areas(corners) > 0).all():
            continue
        if trial.state.mounting.frame.overrun(trial.state.along).any():
            continue
        trial = _Point(pattern, equilibrium(trial.state, lambda: run.stopped, most=12))
        if trial.state.balanced and merit(trial) < before:
            return trial, float(length)
        if (tries := tries + 1) == 3 or run.stopped:
            break
    return None, 0.0
