"""The goals of least compliance and highest frequency, each as the least t with response / t ≤ 1."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from kingpost.formulations.sizing.limits import compliance_limit
from kingpost.formulations.sizing.model import SizingProgram
from kingpost.formulations.sizing.point import Limit, Point, Tangent, limit_from_partials
from kingpost.formulations.sizing.spectra import vibration_limit
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Bools, Floats, Ints

GOAL = "goal"
# Areas stop at this multiple of the typical one, where only limits that cannot be met would take them.
_THICKEST = 1e6


class GoalProgram(SizingProgram):
    """A sizing program for any goal. For compliance and frequency the last variable is t, and alone has a cost."""

    def __init__(self, problem: TrussProblem, present: Bools | None = None, typical: Floats | None = None) -> None:
        super().__init__(problem, present, typical)
        self.upper = np.minimum(self.upper, _THICKEST)
        self.lower = np.minimum(self.lower, self.upper)
        self.volume: Floats = self.cost.copy()
        """Of each size, in proportion."""
        self.goal: Limit | None = None
        """The response over its value for equal areas, less one."""
        if problem.goal in ("compliance", "frequency"):
            self.cost_unit = float(self._response(1.0).residuals(Point(self.stiffness, np.zeros(0))).max()) + 1
            self.goal = self._response(self.cost_unit or 1.0)
            self.add_extras(np.array([1e-12]), np.array([1e12]))
            self.cost = np.append(np.zeros(self.sizes), 1.0)
            self.add_limits([_over_extra(self.goal)])

    def objective(self, x: Floats) -> float:
        """In the problem's units."""
        value = float(self.cost_unit * self.cost @ x)
        return value**-0.5 / (2 * math.pi) if self.problem.maximizes else value

    def settled(self, x: Floats) -> Floats:
        """x within its bounds, and with t at the response itself."""
        x = np.clip(x, self.lower, self.upper)
        if self.goal:
            x[-1] = max(self.goal.residuals(self.point(x)).max() + 1, self.lower[-1])
        return x

    def shares(self, x: Floats) -> Floats:
        """Each size's share of the volume, and 1 for t: the natural weights of relative changes."""
        volumes = self.volume * x[: self.sizes]
        return np.append(volumes / volumes.sum(), np.ones(len(x) - self.sizes))

    def _response(self, unit: float) -> Limit:
        if self.problem.maximizes:
            return vibration_limit("eigenvalue", np.array([1 / unit]))
        return compliance_limit(self.stiffness, unit)


def _over_extra(limit: Limit) -> Limit:
    def ratios(point: Point) -> Floats:
        return (limit.residuals(point) + 1) / float(point.extras[0])

    def partials(point: Point, rows: Ints) -> sparse.csr_array:
        assert limit.partials
        whole = sparse.hstack([limit.partials(point, rows), sparse.csr_array(-ratios(point)[rows, None])], format="csr")
        return sparse.csr_array(whole / point.extras[0])

    def curvature(tangent: Tangent, rows: Ints, weights: Floats) -> Floats | float:
        assert limit.curvature
        return limit.curvature(tangent, rows, weights / tangent.point.extras[0])

    over = limit_from_partials(GOAL, limit.count, lambda point: ratios(point) - 1, partials, curvature=curvature)
    return replace(over, degree=0)
