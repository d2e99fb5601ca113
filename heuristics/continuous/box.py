"""A user's function as the continuous searches see it: on the unit cube, counted, and with its best point kept."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kingpost.heuristics.history import History
from kingpost.models.errors import InputError
from kingpost.models.values import Floats


class SearchOver(Exception):
    """Unwinds a search from wherever its budget ran out. The message is the reason."""


@dataclass
class Objective:
    """Points have one coordinate in [0, 1] for each variable that is not fixed. Costs that are not finite are inf."""

    fun: Callable[[Floats], Any]
    lower: Floats
    upper: Floats
    budget: int
    stop: Callable[[], str | None] | None = None
    on_record: Callable[["Objective"], object] | None = None
    """Called when the best point improves; a true result ends the search."""

    def __post_init__(self) -> None:
        self.free = np.flatnonzero(self.upper > self.lower)
        self.span = (self.upper - self.lower)[self.free]
        self.size = len(self.free)
        self.evaluations = 0
        self.best, self.best_x, self.best_cost = np.full(self.size, 0.5), self.lower.copy(), math.inf
        self.history = History()

    @property
    def remaining(self) -> int:
        return self.budget - self.evaluations

    def variables(self, points: Floats) -> Floats:
        """The user's variables at a point or at rows of points."""
        if self.size == len(self.lower):
            x = points * self.span
            x += self.lower
        else:
            x = np.tile(self.lower, (*points.shape[:-1], 1))
            x[..., self.free] += points * self.span
        return np.minimum(x, self.upper, out=x)

    def __call__(self, point: Floats, x: Floats | None = None) -> float:
        """The cost of one point. `x` gives its variables where they must not be rounded."""
        if self.evaluations >= self.budget:
            raise SearchOver("evaluation budget")
        if self.stop and self.evaluations and (reason := self.stop()):
            raise SearchOver(reason)
        value = self.fun(self.variables(point) if x is None else x.copy())
        cost = float(value) if isinstance(value, float) else _scalar(value)
        self.evaluations += 1
        if not math.isfinite(cost):
            cost = math.inf
        if cost < self.best_cost or self.evaluations == 1:
            self._record(point, cost, self.evaluations, x)
        return cost

    def batch(self, points: Floats) -> Floats:
        """The costs of rows of points."""
        fun, stop, reason = self.fun, self.stop, None
        rows = self.variables(points)
        if len(rows) > self.remaining:
            rows, reason = rows[: self.remaining], "evaluation budget"
        if stop is None:
            values = [fun(x) for x in rows]
        else:
            values = []
            for x in rows:
                if halted := stop():
                    reason = halted
                    break
                values.append(fun(x))
        costs = _numbers(values)
        self.evaluations += len(costs)
        if values:
            costs[~np.isfinite(costs)] = math.inf
            least = int(costs.argmin())
            if costs[least] < self.best_cost:
                self._record(points[least], float(costs[least]), self.evaluations - len(costs) + least + 1)
        if reason:
            raise SearchOver(reason)
        return costs

    def _record(self, point: Floats, cost: float, evaluation: int, x: Floats | None = None) -> None:
        self.best, self.best_cost = point.copy(), cost
        self.best_x = self.variables(point) if x is None else x
        self.history.add(max(evaluation, 1), math.nan, cost)
        if self.on_record and cost < math.inf and self.on_record(self):
            raise SearchOver("callback")


def mirrored(points: Floats) -> Floats:
    """Any points, reflected in the faces of the unit cube until they lie inside it."""
    folded: Floats = np.abs(points - 2 * np.rint(0.5 * points))
    return folded


def spread(costs: Floats) -> float:
    """A typical difference between costs, which outliers and an offset do not affect."""
    finite = np.sort(costs[np.isfinite(costs)])
    return float(finite[len(finite) // 2] - finite[0] or finite[-1] - finite[0] or 1.0) if len(finite) else 1.0


def _numbers(values: list[Any]) -> Floats:
    try:
        costs = np.array(values)
        if costs.dtype == np.float64 and costs.ndim == 1:
            return costs
    except ValueError:
        pass
    return np.array([_scalar(value) for value in values], dtype=float)


def _scalar(value: Any) -> float:
    try:
        if not isinstance(value, str | bytes):
            return float(np.asarray(value).item())
    except (TypeError, ValueError):
        pass
    raise InputError(f"must return one real number, got {value!r:.60}", "fun")
