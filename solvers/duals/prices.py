"""The multipliers of a plastic LP, as the prices of the limits that the user stated."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import CompiledModel
from kingpost.models.values import Floats
from kingpost.solvers.duals.price_table import Price, PriceTable, price_table, size_places

# A multiplier of the scaled program below this is rounding.
_NOISE = 1e-8


def limit_prices(formulation: PyomoFormulation, compiled: CompiledModel, duals: Floats) -> PriceTable:
    """The change in the objective for a unit rise of each active limit. The model must hold the solution."""
    model, program = formulation.model, compiled.program
    by_row = compiled.prices(duals * (abs(duals) > _NOISE))
    added = formulation.added_rows
    prices = [("added", row.name, by_row.pop(row, 0.0)) for row in added]
    stress = _truss_stress if formulation.problem.kind == "truss" else _frame_stress
    prices += stress(formulation, by_row)
    if hasattr(model, "volume_limit"):
        prices.append(("volume", "truss", by_row.get(model.volume_limit, 0.0)))
    prices += _bounds(formulation, compiled, program.cost - program.matrix.T @ duals)
    return price_table(prices)


def _truss_stress(formulation: PyomoFormulation, by_row: Any) -> Iterator[Price]:
    """A unit more of stress gives a row of yield as much more room as the member has area."""
    model = formulation.model
    for family in (model.tension, model.compression):
        for (i, case), row in family.items():
            if price := by_row.get(row):
                yield "stress", f"member {i}, case {case}", price * pyo.value(model.area[i])


def _frame_stress(formulation: PyomoFormulation, by_row: Any) -> Iterator[Price]:
    """A unit more of stress raises a plastic moment by Zp and a squash load by A."""
    problem, model = formulation.problem, formulation.model
    if problem.goal == "moment":
        return  # The unknowns are the plastic moments themselves, whatever the stress.
    stress = dict(zip(model.members, problem.stress_limit.tolist(), strict=True))
    for family in (model.sagging, model.hogging):
        for (i, _, case), row in family.items():
            modulus = pyo.value(model.plastic_moment[i]) / stress[i]
            yield "stress", f"member {i}, case {case}", by_row.get(row, 0.0) * modulus
    for (i, _, case, _), row in model.squash.items():
        yield "stress", f"member {i}, case {case}", by_row.get(row, 0.0) * pyo.value(model.area[i])


def _bounds(formulation: PyomoFormulation, compiled: CompiledModel, reduced: Floats) -> Iterable[Price]:
    """A reduced cost prices the bound at which its variable stands."""
    rebounded, places = ComponentSet(formulation.rebounded), size_places(formulation.problem.structure)
    for column in (abs(reduced) > _NOISE).nonzero()[0]:
        variable, price = compiled.variables[column], reduced[column] * compiled.cost_unit
        price /= compiled.column_unit[column]
        key, end = ("area.min", variable.lb) if reduced[column] > 0 else ("area.max", variable.ub)
        if variable in rebounded and (variable.fixed or end != _stated(formulation, variable, key)):
            yield "added", f"bounds of {variable.name}", price
        elif variable.parent_component().name == "area" and end:
            yield key, places(variable.index()), price


def _stated(formulation: PyomoFormulation, variable: Any, key: str) -> float | None:
    """The problem's own bound on a variable, if that is an area."""
    if variable.parent_component().name != "area":
        return None
    problem, upper = formulation.problem, key == "area.max"
    if problem.kind == "truss":
        return float(problem.area_bounds[upper] if upper or not problem.design.removable else 0.0)
    ends = problem.choices.greatest if upper else problem.choices.least
    return float(ends[problem.structure.member_index[variable.index()]])
