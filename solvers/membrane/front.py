"""The surfaces between the developable and the minimal one: least K under a limit on H or on the area."""

import math
from functools import cached_property

import numpy as np

from kingpost.formulations.membrane.model import SurfacePoint
from kingpost.models.membrane.check import NEGLIGIBLE
from kingpost.solvers.membrane.descent import Descender, Descent, Spring

_K = "gaussian_error"
# The search ends with the limited figure this near its limit, as a share of the range between the extremes.
_NEAR = 1e-5
# K below this share of its range counts as none, and the limit then does not bind.
_FLAT = 1e-10
# A start is nearly developable if K² is on average below about this share of H⁴.
_NEARLY_FLAT = 1e-3
_MOST_PRICES = 40


class Front:
    """The trade-off between the Gaussian error and the figure `name`."""

    def __init__(self, descender: Descender, name: str) -> None:
        self._descender, self.name = descender, name

    @cached_property
    def developable(self) -> Descent:
        """Problem 5 of Hayakawa and Ohsaki.

        Seams leave many developable surfaces. A start that is nearly one leads to the nearest; from any other,
        a falling price on the mean curvature leads to a smooth one.
        """
        descender, point = self._descender, self._descender.start
        error, vertices = point.figures[_K], float((descender.model.mean_weight**2).sum())
        enough = max(NEGLIGIBLE, _FLAT * error)
        if error > max(NEGLIGIBLE, _NEARLY_FLAT * point.figures["mean_error"] ** 2 / vertices):
            for price in math.sqrt(error / vertices) * np.logspace(0, -4, 5):
                point = descender.descend(point, {_K: 1.0, "mean_error": price}, 1e-3).point
        found = descender.descend(point, {_K: 1.0}, 1e-4, enough=enough)
        self._report("developable", found.point)
        return found

    @cached_property
    def minimal(self) -> Descent:
        """Problem 6. Where all vertices move one way the area is convex, and its minimum is the place to start."""
        descender, point = self._descender, self._descender.start
        if np.linalg.matrix_rank(descender.model.problem.directions) == 1:
            point = descender.descend(point, {"area": 1.0}, 1e-6).point
        found = descender.descend(point, {"mean_error": 1.0}, 1e-6, enough=NEGLIGIBLE / 100)
        self._report("minimal", found.point)
        return found

    def intermediate(self, weight: float) -> Descent:
        """Problem 8, as the least K + λ · figure, with the price λ at which the figure meets its limit."""
        name, descender = self.name, self._descender
        high, low = self.developable.point, self.minimal.point
        span, cost = high.figures[name] - low.figures[name], low.figures[_K] - high.figures[_K]
        limit = high.figures[name] - weight * span
        if span <= NEGLIGIBLE or (weight == 0 and cost > 0):
            return self.developable
        if cost <= 0 or (weight == 1 and name == "mean_error"):
            return self.minimal
        # Aiming a little inside the limit leaves the answer within it.
        near = _NEAR * min(span, limit)
        aim, best = limit - near, low
        blend = descender.moved(high, (1 - math.sqrt(1 - weight)) * (low.movements - high.movements))
        point = blend or low
        # Logarithms of prices: the one to try, and the nearest known to be too low and too high.
        price, under, over = math.log(0.5 * cost / span * max(weight, 0.01) ** 1.5), -math.inf, math.inf
        before, miss = None, span
        for _ in range(_MOST_PRICES):
            weights = {_K: 1.0, name: math.exp(price)}
            tolerance = min(max((miss / span) ** 2 / 100, 1e-11), 1e-4) * min(span / limit, 1.0)
            found = descender.descend(point, weights, tolerance)
            point, miss = found.point, found.point.figures[name] - aim
            if miss <= near and point.figures[_K] <= best.figures[_K]:
                best = point
                self._report(f"weight {weight:g}", best)
            if abs(miss) <= near or best.figures[_K] <= _FLAT * cost:
                return Descent(best, found.converged or abs(miss) > near, None)
            if descender.run.stopped or not found.solve:
                break
            under, over = (price, over) if miss > 0 else (under, price)
            if over - under < 1e-3:
                return self._held(best, point, aim, near, math.exp(price), span)
            gradient = point.quadratic(name).gradient
            slope = -weights[name] * float(gradient @ found.solve(gradient))
            if before and (secant := (miss - before[1]) / (price - before[0])) < 0:
                slope = secant
            before = price, miss
            price += float(np.clip(-miss / min(slope, -1e-300), -2.5, 2.5))
            if not under < price < over:
                price = (under + over) / 2
        return Descent(best, False, None)

    def _held(
        self, best: SurfacePoint, point: SurfacePoint, aim: float, near: float, price: float, span: float
    ) -> Descent:
        """Where the front is not convex no price gives the limit, so an augmented Lagrangian holds it there."""
        name, stiffness, last = self.name, 30 * price / span, math.inf
        for _ in range(_MOST_PRICES):
            spring = Spring(name, aim, stiffness)
            found = self._descender.descend(point, {_K: 1.0, name: price}, 1e-9, spring=spring)
            point, miss = found.point, found.point.figures[name] - aim
            if miss <= near and point.figures[_K] <= best.figures[_K]:
                best = point
            if abs(miss) <= near or self._descender.run.stopped:
                break
            price = max(price + stiffness * miss, price / 10)
            stiffness, last = stiffness * (10 if abs(miss) > last / 4 else 1), abs(miss)
        return Descent(best, found.converged and abs(miss) <= near, None)

    def _report(self, stage: str, point: SurfacePoint) -> None:
        model = self._descender.model
        figures = {name: model.in_units(name, value) for name, value in point.figures.items()}
        self._descender.run.report(stage=stage, steps=self._descender.steps, **figures)
