"""Elastic sizing of a given topology as a nonlinear program of order one (Ohsaki, §4.4)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from kingpost.formulations.sizing.limits import limits_of
from kingpost.formulations.sizing.point import Limit, Point
from kingpost.formulations.sizing.spectra import spectral_limits_of
from kingpost.formulations.sizing.stiffness import RepeatedStiffness
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Ints

# Where no least area is given, a member that stays keeps this fraction of the typical one.
THINNEST = 1e-7


class SizingProgram:
    """Least cost·x with residuals(x) ≤ 0 and lower ≤ x ≤ upper.

    x holds the independent areas (one for each group) over `area_unit`, and then any extras. Displacements are no
    variables: each x is analysed. Rows follow the order of `limits`.
    """

    def __init__(self, problem: TrussProblem, present: Bools | None = None, typical: Floats | None = None) -> None:
        """`present` and `typical`, areas that set the scale, cover all candidate members."""
        self.problem = problem
        self.present = np.ones(problem.truss.member_count, dtype=bool) if present is None else present
        self.truss = _part_of(problem.truss, self.present)
        self.group: Ints = np.unique(problem.truss.group_of[self.present], return_inverse=True)[1]
        """For each member present, the position of its area in x."""
        self.sizes = int(self.group.max()) + 1
        lengths, (least, most) = self.truss.lengths, problem.area_bounds

        stiffness = RepeatedStiffness(problem, TrussDesign(self.truss, np.ones(len(lengths))))
        area = 0.0 if typical is None else float(typical[self.present] @ lengths / lengths.sum())
        self.area_unit = min(max(area or _uniform_area(stiffness), least), most)
        self.stiffness = stiffness.resized(np.full(len(lengths), self.area_unit))
        self.cost_unit = problem.cost_per_volume * self.area_unit * float(lengths.mean())
        """The objective is cost_unit · cost·x."""
        self.cost: Floats = np.asarray(np.bincount(self.group, lengths) / lengths.mean())
        self.lower: Floats = np.full(self.sizes, least / self.area_unit or THINNEST)
        self.upper: Floats = np.full(self.sizes, most / self.area_unit)
        self.limits: list[Limit] = []
        self._last: tuple[bytes, Point] | None = None
        members = np.arange(len(lengths))
        self.by_size = sparse.csr_array((np.full(len(lengths), self.area_unit), (members, self.group)))
        """∂A/∂x, shape (members, sizes)."""
        self.add_limits([*limits_of(self.stiffness), *spectral_limits_of(self.stiffness)])

    def add_limits(self, limits: Iterable[Limit]) -> None:
        self.limits += [limit for limit in limits if limit.count]

    def add_extras(self, lower: Floats, upper: Floats) -> None:
        """More variables, which cost nothing and which limits find in `Point.extras`."""
        self.cost = np.append(self.cost, np.zeros(len(lower)))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    @property
    def spans(self) -> list[tuple[Limit, slice]]:
        """Where each family of limits lies among the residuals."""
        ends = np.cumsum([limit.count for limit in self.limits]).tolist()
        return [(limit, slice(end - limit.count, end)) for limit, end in zip(self.limits, ends, strict=True)]

    def families(self, rows: Ints) -> Iterator[tuple[Limit, Bools, Ints]]:
        """For each family among some rows: which of them are its own, and their positions within it."""
        for limit, span in self.spans:
            if (chosen := (rows >= span.start) & (rows < span.stop)).any():
                yield limit, chosen, rows[chosen] - span.start

    @property
    def degrees(self) -> Ints:
        """`Limit.degree` of each row."""
        return np.repeat([limit.degree for limit in self.limits], [limit.count for limit in self.limits])

    def point(self, x: Floats) -> Point:
        """The latest one is kept, so that residuals and derivatives share a factorisation."""
        key = x[: self.sizes].tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, Point(self.stiffness.resized(self.area_unit * x[self.group]), x[self.sizes :].copy())
        elif not np.array_equal(self._last[1].extras, x[self.sizes :]):
            self._last = key, replace(self._last[1], extras=x[self.sizes :].copy())
        return self._last[1]

    def residuals(self, x: Floats) -> Floats:
        point = self.point(x)
        return np.concatenate([np.zeros(0), *(limit.residuals(point) for limit in self.limits)])

    def jacobian(self, x: Floats, rows: Ints | None = None) -> Floats:
        """The derivatives of all residuals, or at the cost of those asked for alone."""
        point, members = self.point(x), len(self.group)
        rows = np.arange(sum(limit.count for limit in self.limits)) if rows is None else rows
        matrix = np.zeros((len(rows), members + len(point.extras)))
        for limit, chosen, own in self.families(rows):
            block = limit.jacobian(point, own)
            matrix[chosen, : block.shape[1]] = block
        return np.hstack([matrix[:, :members] @ self.by_size, matrix[:, members:]])

    def growth(self, x: Floats) -> float:
        """The factor on all areas that would just meet the limits which growth relieves."""
        return _growth(self.limits, self.point(x))

    def variables(self, area: Floats, extras: Floats | None = None) -> Floats:
        """The x within bounds that is nearest to the areas of all candidate members."""
        x = np.zeros(len(self.cost))
        np.maximum.at(x, self.group, area[self.present] / self.area_unit)
        if extras is not None:
            x[self.sizes :] = extras
        return np.clip(x, self.lower, self.upper)

    def design(self, x: Floats) -> TrussDesign:
        area = np.zeros(len(self.present))
        area[self.present] = np.clip(self.area_unit * x[self.group], *self.problem.area_bounds)
        return TrussDesign(self.problem.truss, area)


def _part_of(truss: Truss, present: Bools) -> Truss:
    if present.all():
        return truss
    return Truss(truss.nodes, {name: truss.members[name] for name in np.array(truss.member_ids, object)[present]})


def _growth(limits: Iterable[Limit], point: Point) -> float:
    relieved = (limit for limit in limits if limit.count and limit.degree)
    return max((max(limit.residuals(point).max() + 1, 0.0) ** (1 / limit.degree) for limit in relieved), default=0.0)


def _uniform_area(stiffness: Stiffness) -> float:
    """The one area for all members that just meets the limits, their own weight and mass aside, from unit areas."""
    problem, volume = stiffness.problem, stiffness.design.volume
    if problem.goal in ("compliance", "frequency"):
        return (problem.limits.volume or np.inf) / volume
    # Areas so small that they weigh nothing beside the loads and masses.
    light = []
    if problem.gravity and problem.load[:, ~problem.fixed].any():
        light.append(1e-9 * np.abs(problem.load).max() / (np.abs(problem.unit_weight).max() * volume))
    if len(problem.eigenvalue_limits) and problem.material.density and problem.nodal_mass.any():
        light.append(1e-4 * problem.nodal_mass.max() / (problem.material.density * volume))
    area = float(min(light, default=1.0))
    point = Point(stiffness.resized(stiffness.design.area * area), np.zeros(0))
    growth = _growth([*limits_of(point.stiffness), *spectral_limits_of(point.stiffness)], point)
    return growth * area or problem.area_bounds[0] or 1.0
