"""A quasi-Newton descent in the unit cube, on finite differences. No decision depends on the cost's units."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dger

from kingpost.heuristics.continuous.box import Objective
from kingpost.models.values import Floats

_EPSILON = float(np.finfo(float).eps)
# Forward differences are cheapest. Central ones take over where they fail, then finer ones for a very wide box.
_DIFFERENCES = ((False, 1e-8), (True, 1e-7), (True, 1e-11))


@dataclass(frozen=True)
class Descent:
    point: Floats
    cost: float
    smooth: bool
    """The descent ended as it does at the bottom of a smooth bowl, not on a kink, a plateau or its budget."""


def descend(objective: Objective, point: Floats, cost: float, scale: float, patience: float) -> Descent:
    """Projected BFGS from a point of known cost. `scale` is a typical difference of costs across the cube.

    After `patience` evaluations it goes on only while the quadratic model keeps predicting its steps.
    """
    began, record = objective.evaluations, objective.best_cost
    if cost == math.inf:
        return Descent(point, cost, False)
    level, inverse, trouble, first = 0, None, 0.0, 0.0
    gradient = _gradient(objective, point, cost, scale, level)
    while True:
        held = ((point <= 0) & (gradient > 0)) | ((point >= 1) & (gradient < 0))
        slope = np.where(held, 0.0, gradient)
        norm = math.sqrt(slope @ slope)
        first = first or norm
        direction = slope * (-0.1 / (norm or 1.0)) if inverse is None else -(inverse @ slope)
        direction[held] = 0.0
        found = _line_search(objective, point, cost, slope, direction, scale) if norm else None
        moved = 0.0
        if found:
            reached, cost, tries = found
            step, point = reached - point, reached
            moved = math.sqrt(step @ step)
            trouble = 0.85 * trouble + 0.15 * min(tries, 4)
        if objective.evaluations - began > patience and trouble > (1 if cost > record else 2):
            if level or moved > 1e-5 or cost > record:
                return Descent(point, cost, False)
            moved = trouble = 0.0  # steps this short are misled by the bias of forward differences
        if moved < (1e-13 if level else 1e-9):
            smooth = bool(first) and norm <= 1e-4 * first
            if level == len(_DIFFERENCES) - 1 or cost > record or (level and smooth) or not norm:
                return Descent(point, cost, smooth)
            level += 1
            gradient = _gradient(objective, point, cost, scale, level)
            continue
        before, gradient = gradient, _gradient(objective, point, cost, scale, level)
        change = np.where(held, 0.0, gradient - before)
        curvature = float(step @ change)
        if curvature > 1e-10 * moved * math.sqrt(change @ change):
            if inverse is None:
                inverse = np.eye(len(point), order="F") * (3 * moved * moved / curvature)
            image = inverse @ change
            # An inverse that is too small creeps for hundreds of steps; one too large costs a backtrack or two.
            if (growth := curvature / float(change @ image)) > 1:
                inverse *= growth
                image *= growth
            half = (0.5 * (1 + float(change @ image) / curvature) * step - image) / curvature
            inverse = dger(1.0, half, step, a=dger(1.0, step, half, a=inverse, overwrite_a=True), overwrite_a=True)
        elif inverse is not None:
            inverse *= 2.0


def _gradient(objective: Objective, point: Floats, cost: float, scale: float, level: int) -> Floats:
    """The gradient in units of `scale`. A difference that meets an infinite cost counts as level."""
    central, width = _DIFFERENCES[level]
    rounding = _EPSILON * abs(cost) / scale
    width = min(max(width, 0.1 * rounding ** (1 / 3) if level == 1 else 0.3 * math.sqrt(rounding)), 0.01)
    size = objective.size
    ahead = np.minimum(point + width, 1.0) if central else point + np.where(point + width > 1, -width, width)
    behind = np.maximum(point - width, 0.0) if central else point
    points = np.empty((1 + central, size * size))
    points.reshape(-1, size)[:] = point
    points[-1, :: size + 1] = behind
    points[0, :: size + 1] = ahead
    costs = objective.batch(points.reshape(-1, size))
    costs[costs == math.inf] = cost
    gradient: Floats = (costs[:size] - (costs[size:] if central else cost)) / scale / (ahead - behind)
    return gradient.clip(-1e100, 1e100)


def _line_search(
    objective: Objective, point: Floats, cost: float, gradient: Floats, direction: Floats, scale: float
) -> tuple[Floats, float, int] | None:
    """A lower point along the projected direction, its cost and the number of backtracks."""
    reach = math.sqrt(direction @ direction)
    if not 0 < reach < math.inf:
        return None
    length, slope = min(1.0, 1.0 / reach), float(gradient @ direction)
    for tries in range(14):
        if slope >= 0 or length * reach < 1e-15:
            break
        trial = np.minimum(np.maximum(point + length * direction, 0.0), 1.0)
        value = objective(trial)
        # The parabola through the start, its slope and the trial has its lowest point at this multiple of the step.
        bend = (value - cost) / scale - slope * length
        vertex = -slope * length / (2 * bend) if bend > 0 else 4.0
        if value < cost:
            if not 0.8 < vertex < 1.25:
                other = np.minimum(np.maximum(point + min(vertex, 4.0) * length * direction, 0.0), 1.0)
                if (lower := objective(other)) < value:
                    return other, lower, tries
            return trial, value, tries
        length *= min(max(vertex, 0.1), 0.5)
    return None
