"""The descent from one start to a local optimum, which the methods of sizing share. They differ in their steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kingpost.formulations.sizing.goal import GoalProgram
from kingpost.formulations.sizing.local import LocalModel
from kingpost.models.errors import MechanismError
from kingpost.models.values import Floats, Ints
from kingpost.solvers.kkt import kkt_residual
from kingpost.solvers.sizing.steps import Step, Stepper

# Far inside the check's tolerance, so that no design undercuts a proven bound by using it up.
FEASIBILITY = 1e-6
# What a design too close to a mechanism raises in its analysis.
UNANALYSABLE = (MechanismError, np.linalg.LinAlgError, RuntimeError)
# Rows with more room than a step is likely to use, within this range, stay out of it until one breaks them.
_SCREEN = 0.08, 0.5
# The price of excess, as a multiple of the cost. It rises while the excess will not go.
_FIRST_PENALTY, _LAST_PENALTY = 10.0, 1e4
_WINDOW = 5


@dataclass(frozen=True, eq=False)
class Found:
    """A design met in a descent. The multipliers are those of the cost's logarithm."""

    program: GoalProgram
    x: Floats
    residuals: Floats
    multipliers: Floats
    kkt: float = math.inf
    words: str = ""
    iterations: int = 0

    @property
    def excess(self) -> float:
        return float(self.residuals.max(initial=0.0))

    @property
    def feasible(self) -> bool:
        return self.excess <= FEASIBILITY

    @property
    def cost(self) -> float:
        return self.program.cost_unit * float(self.program.cost @ self.x)

    @property
    def scaled_cost(self) -> float:
        """About what it would cost once scaled up to its limits."""
        return self.cost * (1 + self.excess)

    def beats(self, other: "Found | None", margin: float = 0.0) -> bool:
        if other is None or self.feasible != other.feasible:
            return other is None or self.feasible
        return self.cost < other.cost * (1 - margin) if self.feasible else self.excess < other.excess


def descend(
    program: GoalProgram, start: Floats, stepper: Stepper, most: int, seen: Callable[[Found], None] | None = None
) -> Found:
    """The best design on the way from `start`, in at most `most` iterations. The start must be analysable."""
    local = LocalModel(program, scaled_to_limits(program, start))
    multipliers, weights = np.zeros((2, len(local.residuals)))
    penalty, words, merits, best, nearest = _FIRST_PENALTY, "iteration limit", [], None, None
    residuals, screen = local.residuals, _SCREEN[1]
    for iteration in range(most + 1):
        if iteration:
            rise = (local.residuals - residuals)[local.residuals > -_SCREEN[1]].max(initial=0.0)
            residuals, screen = local.residuals, float(np.clip(max(2 * rise, screen / 2), *_SCREEN))
        rows = np.flatnonzero((residuals > -screen) | (multipliers > 1e-9))
        step = None
        if not stepper.run.stopped:
            stepper.prepare(local, rows, multipliers)
            step = stepper.step(local, rows, _room(program, residuals, rows), penalty)
        multipliers = np.zeros(len(residuals))
        multipliers[rows] = step.multipliers if step else 0.0
        here = Found(program, local.x, residuals, multipliers, _kkt_at(local, rows, multipliers[rows]))
        # Between designs that are all but equal, the later has the better multipliers.
        best = here if best is None or not best.beats(here, 3 * FEASIBILITY) else best
        nearest = here if nearest is None or here.scaled_cost <= nearest.scaled_cost else nearest
        if seen:
            seen(here)
        merits.append(math.log(here.cost) + (0.0 if here.feasible else here.excess))
        stalled = len(merits) > _WINDOW and np.ptp(merits[-_WINDOW:]) < (stepper.patience if here.feasible else 1e-6)
        # Where many eigenvalues meet, the steps go on without gain.
        idle = len(merits) > 5 * _WINDOW and min(merits[: -4 * _WINDOW]) < min(merits) + 1e-5
        if _scaling_finishes(here, merits, stepper.patience):
            words = "converged as far as the steps allow"
            break
        if here.feasible and here.kkt <= stepper.tolerance:
            words = "converged"
            break
        if (
            (stalled or idle)
            and (best.feasible or penalty >= _LAST_PENALTY)
            and (idle or here.feasible == best.feasible)
        ):
            words = "converged as far as the steps allow" if best.feasible else "no step lessens the excess"
            break
        if step is None or iteration == most:
            words = words if step else stepper.run.stopped or "a subproblem failed"
            break
        weights = np.maximum(np.minimum(1.5 * multipliers, penalty), (weights + multipliers) / 2)
        local = _advanced(local, rows, step, stepper, weights + 1e-2 / len(local.x), penalty)
        if stalled or idle or (len(merits) > 3 * _WINDOW and multipliers.max(initial=0.0) > 0.99 * penalty):
            penalty, merits = min(10 * penalty, _LAST_PENALTY), merits if penalty >= _LAST_PENALTY else []
    assert best and nearest
    if not nearest.feasible:
        local = LocalModel(program, scaled_to_limits(program, nearest.x))
        rows = np.flatnonzero(nearest.multipliers)
        kkt = _kkt_at(local, rows, nearest.multipliers[rows])
        scaled = Found(program, local.x, local.residuals, nearest.multipliers, kkt)
        best = scaled if scaled.beats(best, FEASIBILITY) else best
    return Found(program, best.x, best.residuals, best.multipliers, best.kkt, words, iteration)


def _kkt_at(local: LocalModel, rows: Ints, multipliers: Floats) -> float:
    """The KKT residual with multipliers on these rows alone, if sizes may halve or double."""
    weights = np.zeros(len(local.residuals))
    weights[rows] = multipliers
    return kkt_residual(local.gradient(rows, multipliers), local.box(1.0), weights, local.residuals)


def scaled_to_limits(program: GoalProgram, x: Floats) -> Floats:
    """x with all areas scaled to meet the limits, as far as scaling helps."""
    x = program.settled(x)
    for turn in range(8):
        excess, factor = program.residuals(x).max(initial=0.0), program.growth(x)
        if program.goal or not factor or 1 - 1e-6 < factor <= 1 + 1e-9 or (factor < 1 and turn):
            break
        trial = program.settled(x * factor)
        if program.residuals(trial).max(initial=0.0) > max(0.7 * excess, 0.5 * (factor < 1)):
            break
        x = trial
    return x


def _scaling_finishes(here: Found, merits: list[float], patience: float) -> bool:
    """Whether inexact steps have come to rest so near the limits that scaling takes them the rest of the way."""
    if here.feasible or len(merits) <= _WINDOW or max(here.excess, np.ptp(merits[-_WINDOW:])) > 10 * patience:
        return False
    return bool(here.program.residuals(scaled_to_limits(here.program, here.x)).max() <= FEASIBILITY)


def _room(program: GoalProgram, residuals: Floats, rows: Ints) -> Floats:
    """How far each row may rise. Where a ratio goes as 1/A, its reciprocal is what a straight line fits."""
    residuals = residuals[rows]
    room: Floats = -residuals * np.clip(1 + residuals, 0.5, 2.0) ** (program.degrees[rows] > 0)
    return room


def _advanced(
    local: LocalModel, rows: Ints, step: Step, stepper: Stepper, weights: Floats, penalty: float
) -> LocalModel:
    """The next design, by a search on the logarithm of the cost plus the weighted excess."""
    program, excess = local.program, np.maximum(local.residuals, 0.0)
    relief = weights[rows] @ (excess[rows] - np.maximum(local.residuals[rows] + step.change, 0.0))
    promise = max(relief - local.cost @ step.move, 0.0)

    def tried(move: Floats) -> tuple[LocalModel, float]:
        try:
            trial = LocalModel(program, np.clip(local.x * (1 + move), program.lower, program.upper))
        except UNANALYSABLE:
            return local, -math.inf
        gain = weights @ (excess - np.maximum(trial.residuals, 0.0)) - math.log1p(local.cost @ move)
        return trial, float(gain) + 1e-13

    trial, gain = tried(step.move)
    if not gain > 0.05 * promise and trial is not local and not stepper.run.stopped:
        # Solve again with the rows that the step broke, and allowing for the curvature that it met.
        wider = np.union1d(rows, np.flatnonzero(trial.residuals > 0))
        room = _room(program, local.residuals, wider)
        known = np.isin(wider, rows)
        room[known] = np.minimum(room[known], step.change - trial.residuals[rows])
        if again := stepper.step(local, wider, room, penalty):
            trial, gain = tried(again.move)
    length = 1.0
    while not gain > 0.05 * length * promise and length > 1e-3 and not stepper.run.stopped:
        length *= 0.35
        trial, gain = tried(length * step.move)
    stepper.learn(step.move, length)
    return trial if gain > 0 else local
