"""Patterns that give the most even stress: Gauss–Newton on the flat coordinates X, under equilibrium.

    min  mean over triangles of |σ − prestress|² / prestress²  +  small terms for smooth outlines and matching seams
    s.t. ∇S(x; X) = 0,   |x_v − target_v| ≤ movement at every vertex

Every iterate is in equilibrium. A penalty grows until the bound holds; of the iterates within it, that of least
mean COV is returned.
"""

import numpy as np

from kingpost.formulations.membrane.equilibrium import signed_areas
from kingpost.models.membrane.pattern_stress import mean_cov
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.membrane.equilibrium import State, equilibrium
from kingpost.solvers.membrane.pattern_step import Merit, Point, Step

_STEPS = 40
# The search ends when two steps running each gain less than this share.
_SETTLED = 0.015


def optimised(pattern: Floats, faces: Ints, state: State, movement: float, run: Run) -> tuple[Floats, State, str]:
    """The best pattern found from a `state` in equilibrium, its own state, and why the search stopped."""
    best = point = Point(pattern, state)
    merit = Merit(point, faces, movement)
    merit.penalty = 30 * max(merit.scatter(point), 1e-6) / len(state.points)
    damping, slow, why = 1.0, 0, f"{_STEPS} steps taken"
    for _ in range(_STEPS):
        if run.stopped or (point.reach <= movement and (slow >= 2 or merit.scatter(point) < 1e-12)):
            why = run.stopped or "converged"
            break
        if point.reach > movement:
            merit.penalty *= 3
        try:
            trial, length = _advanced(point, merit, Step(point, merit, damping), run)
        except RuntimeError:  # SuperLU met a zero pivot, which more damping cures.
            trial, length = None, 0.0
        if trial is None:
            if (damping := max(30 * damping, 0.1)) > 1e5:
                why = "no step improves the pattern"
                break
            continue
        gain, point = (merit(point) - merit(trial)) / merit.scatter(point), trial
        damping = damping / 3 if length == 1 else 2 * damping
        cov = mean_cov(point.state.cloth.stress)
        if best.reach > movement or (point.reach <= movement and cov < mean_cov(best.state.cloth.stress)):
            best = point
        run.report(stage="patterns", mean_cov=cov, movement=point.reach)
        slow = slow + 1 if gain < _SETTLED else 0
    if best.reach > movement and not run.stopped:
        why += f"; raise design.movement to {1.1 * best.reach:.2g} or more, or add seams"
    return best.pattern, best.state, why


def _advanced(point: Point, merit: Merit, step: Step, run: Run) -> tuple[Point | None, float]:
    """A better point in equilibrium along the step, and the share of the step taken."""

    def allowed(trial: Point) -> bool:
        on_frame = not trial.state.mounting.frame.overrun(trial.state.along).any()
        return on_frame and signed_areas(trial.state.flat).min() > 0

    before, tries = merit(point), 0
    for length in 0.5 ** np.arange(12):
        if run.stopped:
            break
        if not allowed(step.straight(length)) or not allowed(trial := step.curved(length)) or merit(trial) > before:
            continue
        trial = Point(trial.pattern, equilibrium(trial.state, lambda: run.stopped, most=10))
        if trial.state.balanced and merit(trial) < before:
            return trial, float(length)
        if (tries := tries + 1) == 3:
            break
    return None, 0.0
