"""Formulations written in Pyomo."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from kingpost.formulations.formulation import Formulation
from kingpost.models.check import TOLERANCE
from kingpost.models.errors import InputError
from kingpost.models.run import poll_build

Model = Any
"""A `pyo.ConcreteModel`, whose components are attributes that no type describes."""
Relation = Any


class _Model(pyo.ConcreteModel):  # type: ignore[misc]
    def add_component(self, name: str, val: Any) -> None:
        poll_build()
        super().add_component(name, val)


def new_model(name: str) -> Model:
    """An empty model. `model.unit[variable]` holds a variable's typical size, by which solvers see it divided."""
    model = _Model(name=name)
    model.unit = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    return model


def unit_of(variable: Any) -> float | None:
    """The typical size given for a variable, or for its family."""
    units = getattr(variable.model(), "unit", ComponentMap())
    unit = units.get(variable, units.get(variable.parent_component()))
    return None if unit is None else float(unit)


def relation(row: Any) -> Relation:
    """A row for Pyomo, which refuses the plain True or False that an empty sum gives."""
    if isinstance(row, bool):
        return pyo.Constraint.Feasible if row else pyo.Constraint.Infeasible
    return row


@dataclass(eq=False)
class PyomoFormulation(Formulation):
    """Create it once the model is complete: whatever changes afterwards counts as the user's."""

    read: Callable[[Model], Any]
    """The design that the model's current values describe."""
    values: Callable[[Model, Any], list[tuple[Any, float]]] = lambda model, design: []
    """The inverse: each variable that a design determines, with its value."""

    def __post_init__(self) -> None:
        self._rows = ComponentMap((row, row.expr) for row in self.model.component_data_objects(pyo.Constraint))
        self._bounds = ComponentMap((v, bounds_of(v)) for v in self.model.component_data_objects(pyo.Var))
        self._objectives = self._active_objectives()

    def _active_objectives(self) -> list[tuple[Any, Any]]:
        return [(goal.expr, goal.sense) for goal in self.model.component_data_objects(pyo.Objective, active=True)]

    @property
    def added_rows(self) -> list[Any]:
        """The active rows that the user added or rewrote."""
        rows = self.model.component_data_objects(pyo.Constraint, active=True)
        return [row for row in rows if self._rows.get(row) is not row.expr]

    @property
    def rebounded(self) -> list[Any]:
        """The formulation's own variables that the user fixed or gave other bounds."""
        return [variable for variable, bounds in self._bounds.items() if bounds_of(variable) != bounds]

    @property
    def customised(self) -> bool:
        return bool(self.added_rows or self.rebounded)

    def broken_rows(self, design: Any) -> list[str]:
        rows, rebounded = self.added_rows, self.rebounded
        if not rows and not rebounded:
            return []
        known = ComponentMap(self.values(self.model, design))
        broken = [
            f"the bounds of {variable.name}"
            for variable in rebounded
            if variable in known and _outside(known[variable], *bounds_of(variable), unit_of(variable) or 1.0)
        ]
        settled = ComponentSet(known)
        for variable, value in known.items():
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
        for row in rows:
            if all(variable in settled for variable in identify_variables(row.body, include_fixed=False)):
                terms = generate_standard_repn(row.body, quadratic=False)
                sizes = [
                    abs(c) * (unit_of(v) or 1.0) for c, v in zip(terms.linear_coefs, terms.linear_vars, strict=True)
                ]
                if _outside(pyo.value(row.body), row.lb, row.ub, max(sizes, default=0.0)):
                    broken.append(row.name)
        return broken

    def require_own_objective(self) -> None:
        now = self._active_objectives()
        same = len(now) == len(self._objectives) and all(
            a[0] is b[0] and a[1] == b[1] for a, b in zip(now, self._objectives, strict=True)
        )
        if not same:
            raise InputError("the model's objective was changed; add rows only, or solve the model with Pyomo itself")


def bounds_of(variable: Any) -> tuple[float | None, float | None]:
    """A variable's range, which is a point if it is fixed."""
    lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
    return lower, upper


def _outside(value: float, lower: float | None, upper: float | None, unit: float) -> bool:
    def slack(limit: float) -> float:
        return TOLERANCE * max(abs(limit), 0.01 * unit)

    return (lower is not None and value < lower - slack(lower)) or (upper is not None and value > upper + slack(upper))
