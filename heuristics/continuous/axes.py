"""One-coordinate moves, which solve a function whose variables hardly interact, however many minima it has."""

import math

import numpy as np

from kingpost.heuristics.continuous.box import Objective, mirrored
from kingpost.models.values import Floats


def separable(objective: Objective, rng: np.random.Generator, points: Floats, costs: Floats, scale: float) -> bool:
    """Whether trading coordinates between pairs of sampled points leaves the sum of their costs as it was."""
    for first in range(0, min(len(points) - 1, 6), 2):
        one, other = points[first : first + 2]
        traded = rng.permutation(objective.size) % 2 == 0
        after = objective.batch(np.array([np.where(traded, one, other), np.where(traded, other, one)]))
        if not abs(sum(after.tolist()) - sum(costs[first : first + 2].tolist())) <= 1e-4 * scale:
            return False
    return True


def sweep(objective: Objective, rng: np.random.Generator, samples: int, patience: int, scale: float) -> bool:
    """Search along each axis through the best point, until `patience` in a row fail. True if any succeeded."""
    failures, start = 0, objective.best_cost
    for axis in rng.permutation(objective.size).tolist():
        before = objective.best_cost
        _search_axis(objective, rng, axis, samples)
        failures = 0 if before - objective.best_cost > 1e-7 * scale else failures + 1
        if failures >= patience:
            break
    return objective.best_cost < start


def _search_axis(objective: Objective, rng: np.random.Generator, axis: int, samples: int) -> None:
    """Sample a whole axis evenly and by Cauchy jumps of many widths, then follow parabolas into the best dips."""
    base, near = objective.best, samples // 4
    even = (np.arange(samples - near) + rng.random()) / (samples - near)
    jumps = base[axis] + 0.1 * 10 ** (-2 * rng.random(near)) * rng.standard_cauchy(near)
    places, fresh = [float(base[axis])], [*even.tolist(), *mirrored(jumps).tolist()]
    costs = [objective.best_cost]
    for dips in (samples // 6, samples // 12, 2, 1, 1, 0):
        points = np.empty((len(fresh), len(base)))
        points[:] = base
        points[:, axis] = fresh
        costs += objective.batch(points).tolist()
        places += fresh
        fresh = _dips(sorted(zip(places, costs, strict=True)))[:dips] if dips else []
        if not fresh:
            return


def _dips(line: list[tuple[float, float]]) -> list[float]:
    """The vertices of the parabolas through each sampled local minimum and its neighbours, the lowest first."""
    found = []
    for (a, fa), (b, fb), (c, fc) in zip(line, line[1:], line[2:], strict=False):
        if fa > fb <= fc and a < b < c and fa + fc < math.inf:
            left = (fb - fa) / (b - a)
            bend = ((fc - fb) / (c - b) - left) / (c - a)
            if 0 < bend < math.inf:
                vertex = min(max(0.5 * (a + b - left / bend), a), c)
                if abs(vertex - b) > 1e-9:
                    found.append((fb - bend * (vertex - b) ** 2, vertex))
    return [vertex for _, vertex in sorted(found)]
