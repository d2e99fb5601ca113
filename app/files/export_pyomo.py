"""A Pyomo model as a named program.

A solver's tolerances are absolute, and would swallow an area of 1e-4 or a cost of 1e-9 for a unit of force. So where
the problem's units are that awkward, variables and rows are written in powers of ten of them. The objective never is.
"""

import math
from statistics import median
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from kingpost.files.export_names import Names
from kingpost.files.export_program import OBJECTIVE, Column, Program, Row
from kingpost.formulations.algebraic import Model, bounds_of, unit_of
from kingpost.models.errors import InputError

# Typical sizes of a variable or a row that need no scaling.
_LEAST, _MOST = 1e-2, 1e6
# The least worth, in the objective, of a unit of any variable.
_LEAST_PRICE = 1e-4
_WRITTEN = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


def program_of(model: Model) -> Program:
    if other := next((kind for kind in model.collect_ctypes(active=True) if _is_unwritten(kind)), None):
        raise InputError(f"has a {other.__name__}, which cannot be exported; restate it as rows", "model")
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1:
        raise InputError(f"has {len(goals)} active objectives; keep one", "model")
    variables, names = list(model.component_data_objects(pyo.Var)), Names()
    names.new(OBJECTIVE)
    place = {id(variable): column for column, variable in enumerate(variables)}
    typical = [1.0 if variable.is_integer() else unit_of(variable) or 0.0 for variable in variables]
    cost, products, constant = _terms(goals[0], goals[0].expr, place)
    if products:
        raise InputError("is not linear, which cannot be exported; bound a new variable by it", goals[0].name)
    factors = _factors(variables, typical, max((abs(c) * typical[i] for i, c in cost), default=0.0))
    scale = [1.0 if v.is_integer() else factors.get(v.parent_component().name, 1.0) for v in variables]
    columns = [_column(_name(names, v), v, factor) for v, factor in zip(variables, scale, strict=True)]
    program = Program(columns, [(i, c * scale[i]) for i, c in cost], [], constant, not goals[0].is_minimizing())
    for row in model.component_data_objects(pyo.Constraint, active=True):
        terms, products, constant = _terms(row, row.body, place)
        sizes = [abs(c) * typical[i] for i, c in terms] + [abs(c) * typical[i] * typical[j] for i, j, c in products]
        size = max(sizes, default=0.0) or 1.0
        unit = _power_of_ten(size) if factors or not _LEAST <= size <= _MOST else 1.0
        terms = [(i, c * scale[i] / unit) for i, c in terms]
        products = [(i, j, c * scale[i] * scale[j] / unit) for i, j, c in products]
        for sense, side in [("=", row.lb)] if row.lb == row.ub else [(">=", row.lb), ("<=", row.ub)]:
            if side is not None:
                program.rows.append(Row(_name(names, row), terms, sense, (side - constant) / unit, tuple(products)))
    if scaled := ", ".join(f"{family} by {factor:g}" for family, factor in factors.items() if factor != 1):
        program.remarks.append(f"Variables are scaled. For the problem's units, multiply {scaled}.")
    return program


def _is_unwritten(kind: Any) -> bool:
    return hasattr(kind, "deactivate") and kind not in _WRITTEN


def _factors(variables: list[Any], typical: list[float], objective: float) -> dict[str, float]:
    """By family, the unit in which it is written. Empty if the problem's own units will do for all."""
    sizes: dict[str, list[float]] = {}
    for variable, size in zip(variables, typical, strict=True):
        if size and not variable.is_integer():
            sizes.setdefault(variable.parent_component().name, []).append(size)
    units = {family: median(own) for family, own in sizes.items()}
    if all(_LEAST <= unit <= _MOST and objective / unit >= _LEAST_PRICE for unit in units.values()):
        return {}
    return {family: _power_of_ten(unit) for family, unit in units.items()}


def _power_of_ten(size: float) -> float:
    return float(f"1e{math.floor(math.log10(size))}")


def _name(names: Names, part: Any) -> str:
    index = part.index()
    return names.new(part.parent_component().name, index if isinstance(index, tuple) else [index] * (index is not None))


def _column(name: str, variable: Any, factor: float) -> Column:
    lower, upper = bounds_of(variable)
    ends = -math.inf if lower is None else lower / factor, math.inf if upper is None else upper / factor
    return Column(name, *ends, variable.is_integer())


def _terms(
    owner: Any, expression: Any, place: dict[int, int]
) -> tuple[list[tuple[int, float]], list[tuple[int, int, float]], float]:
    form = generate_standard_repn(expression, quadratic=True)
    if form.nonlinear_expr is not None:
        raise InputError("is neither linear nor quadratic, so no LP or MPS file can hold it; restate it", owner.name)
    if not all(map(math.isfinite, (*form.linear_coefs, *form.quadratic_coefs, form.constant))):
        raise InputError("has a coefficient that is not finite; correct it", owner.name)
    try:
        terms = [(place[id(v)], float(c)) for v, c in zip(form.linear_vars, form.linear_coefs, strict=True) if c]
        pairs = zip(form.quadratic_vars, form.quadratic_coefs, strict=True)
        return terms, [(place[id(u)], place[id(v)], float(c)) for (u, v), c in pairs if c], float(form.constant)
    except KeyError:
        raise InputError("uses a variable of another model; use this model's own", owner.name) from None
