"""Which limit each row and bound of a linear model stands for, in the words of the problem file."""

import math
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.collections import ComponentSet

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import CompiledModel
from kingpost.models.values import Floats, Ints
from kingpost.solvers.duals.price_table import size_places

Limit = tuple[str, str]
"""A key and a place, as in a table of prices."""

# In place of a limit's number: a part of the mechanics, and a part of the model that the problem does not ask for.
ALWAYS, NEVER = -1, -2

_KEYS = {"no_crossing": "rules.crossing", "no_passing": "rules.crossing", "movement_limit": "displacement"}
# A catalogue model draws the ranges of its forces from all of these limits at once, so it cannot tell them apart.
_BEHIND_RANGES = {
    "stress limits": "stress",
    "displacement limits": "displacement",
    "drift limits": "drift",
    "a compliance limit": "compliance",
    "Euler buckling limits": "euler",
}
# The families that hold such ranges, with the position of the load case in their index.
_RANGED = {"tension": -1, "compression": -1, "parting": 1, "only_chosen": 3}


class Owners(NamedTuple):
    """The number of the limit behind each row and bound, and the bounds that remain without their limits."""

    rows: Ints
    lower: Ints
    upper: Ints
    loose_lower: Floats
    loose_upper: Floats


def limit_numbers(formulation: PyomoFormulation, compiled: CompiledModel) -> tuple[list[Limit], Owners]:
    """Equations of the formulation's own are mechanics. Its inequalities and all of the user's rows are limits."""
    numbers: dict[Limit, int] = {}
    added, rebounded = ComponentSet(formulation.added_rows), ComponentSet(formulation.rebounded)
    names, program = _Names(formulation), compiled.program

    def numbered(limits: list[Limit | int]) -> Ints:
        found = [each if isinstance(each, int) else numbers.setdefault(each, len(numbers)) for each in limits]
        return np.array(found, dtype=np.intp)

    def bound(variable: Any, upper: bool) -> Limit | int:
        return ("added", f"bounds of {variable.name}") if variable in rebounded else names.bound(variable, upper)

    rows = numbered([("added", row.name) if row in added else names.row(row) for row in compiled.rows])
    lower, upper = (numbered([bound(v, side) for v in compiled.variables]) for side in (False, True))
    domains = np.array([v.domain.bounds() for v in compiled.variables], dtype=float).reshape(-1, 2)
    domains[[v.parent_component().name == "area" for v in compiled.variables], 0] = 0.0
    loose = np.where(np.isnan(domains), [-np.inf, np.inf], domains).T / compiled.column_unit
    loose_lower, loose_upper = np.minimum(loose[0], program.lower), np.maximum(loose[1], program.upper)
    return list(numbers), Owners(rows, lower, upper, loose_lower, loose_upper)


class _Names:
    def __init__(self, formulation: PyomoFormulation) -> None:
        self.model, self.problem = formulation.model, formulation.problem
        self.size = size_places(getattr(self.problem, "structure", None))
        stated = (key for feature, key in _BEHIND_RANGES.items() if feature in self.problem.features)
        self.ranges = " or ".join(stated) if "a catalogue" in self.problem.features else ""

    def row(self, row: Any) -> Limit | int:
        family, index = row.parent_component().name, row.index()
        if row.equality or family == "family":
            return ALWAYS
        if self.ranges and family in _RANGED:
            return self.ranges, f"member {index[0]}, case {index[_RANGED[family]]}"
        match family:
            case "tension" | "compression" | "sagging" | "hogging":
                return "stress", f"member {index[0]}, case {index[-1]}"
            case "squash" | "stress":
                return "stress", f"member {index[0]}, case {index[2]}"
            case "euler_load":
                return "euler", f"member {index[0]}, case {index[1]}"
            case "compliance":
                return "compliance", f"case {index}"
            case "volume_limit":
                return "volume", "truss"
            case "area_at_least":
                return "area.min", self.size(index)
            case "area_at_most":
                return self._big_m(index)
            case "degree_at_least" | "degree_at_most":
                return "rules.degree", f"node {index}"
        return _KEYS.get(family, family), row.name

    def _big_m(self, member: Any) -> Limit | int:
        """The row that ties an area to its member's presence takes its factor from one of two limits, or a guess."""
        if self.model.volume_cap.value < math.inf:
            return NEVER
        if self.model.greatest_area[member].value >= self.problem.area_bounds[1]:
            return "area.max", self.size(member)
        return "volume", "truss"

    def bound(self, variable: Any, upper: bool) -> Limit | int:
        family, index, end = variable.parent_component().name, variable.index(), variable.bounds[upper]
        if variable.fixed or not end:
            return ALWAYS
        if family == "area":
            return "area.max" if upper else "area.min", self.size(index)
        if family == "present" and not upper:
            return "area.min", self.size(index)
        if family == "displacement":
            return self.ranges or "displacement", "node {} along {}, case {}".format(*index)
        return ALWAYS
