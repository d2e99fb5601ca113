"""Formulations written in CVXPY."""

from dataclasses import dataclass
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.formulation import Formulation
from kingpost.models.check import TOLERANCE
from kingpost.models.errors import InputError
from kingpost.models.truss.design import TrussDesign

Part = TypeVar("Part")


def described(part: Part, name: str, doc: str) -> Part:
    """Give a CVXPY variable, constraint or objective what a Pyomo component has: a name and a `doc`."""
    vars(part).update(component=name, doc=doc)
    return part


def size_variable(count: int) -> cp.Variable:
    doc = "Area of a group, or of a member in none: $A_i$"
    return described(cp.Variable(count, name="size"), "size", doc)


@dataclass(eq=False)
class CvxpyFormulation(Formulation):
    """Create it once the model is complete: any constraint that appears afterwards counts as the user's."""

    size: cp.Variable
    """The area of each group, or member in no group, divided by `area_unit`."""
    area_unit: float

    def __post_init__(self) -> None:
        self.area: cp.Expression = self.area_unit * self.size[self.problem.truss.group_of]
        """The area of each member, in the problem's order and units."""
        self._own_rows = {row.id for row in self.model.constraints}
        self._objective = self.model.objective
        self.doc = f"The model is scaled to order one: an area is {self.area_unit:.12g} times its size."

    def add(self, *rows: cp.Constraint) -> None:
        """Add constraints to the model. They hold in the design that `solve` returns."""
        for row in rows:
            _require_convex(row)
        self.model = cp.Problem(self.model.objective, [*self.model.constraints, *rows])

    @property
    def added_rows(self) -> AddedRows | None:
        rows = tuple(row for row in self.model.constraints if row.id not in self._own_rows)
        for row in rows:
            _require_convex(row)
        return AddedRows(self.size, rows) if rows else None

    @property
    def customised(self) -> bool:
        return self.added_rows is not None

    def broken_rows(self, design: TrussDesign) -> list[str]:
        sizes = np.zeros(self.size.size)
        sizes[self.problem.truss.group_of] = design.area / self.area_unit
        rows = added.constraints if (added := self.added_rows) else ()
        self.size.value = sizes
        return [f"row {n}" for n, row in enumerate(rows, 1) if not AddedRows(self.size, (row,)).hold(sizes, TOLERANCE)]

    def require_own_objective(self) -> None:
        objective: Any = getattr(self.model, "objective", None)
        if type(objective) is not type(self._objective) or objective.expr is not self._objective.expr:
            raise InputError("the model's objective was changed; add rows only, or solve the model with CVXPY itself")


def _require_convex(row: object) -> None:
    if not isinstance(row, cp.Constraint):
        raise InputError(f"expected a CVXPY constraint, as formulation.area[0] >= 1, got {row!r:.60}", "model")
    if not row.is_dcp() or any(v.attributes["boolean"] or v.attributes["integer"] for v in row.variables()):
        raise InputError(f"the row {row!s:.60} is not convex by CVXPY's rules; restate it", "model")
