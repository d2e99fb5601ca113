"""A nonlinear Pyomo model in SCIP, scaled to order one like a linear one."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from pyomo.common.collections import ComponentMap
from pyomo.core import expr as nodes
from pyomo.repn import generate_standard_repn

from kingpost.formulations.algebraic import Model
from kingpost.formulations.compiled import CompiledModel, compile_model
from kingpost.models.errors import InputError, listing
from kingpost.models.run import Run
from kingpost.solvers.adapters.scip import Scip

_FUNCTIONS = ("abs", "cos", "exp", "log", "sin", "sqrt")
_ARITHMETIC = (nodes.SumExpression, nodes.ProductExpression, nodes.DivisionExpression, nodes.NegationExpression)
# At SCIP's defaults this heuristic and these cuts spend most of a solve at the root, for nothing.
_SETTINGS = {"heuristics/mpec/freq": -1, "separating/maxroundsroot": 5}


def is_linear(row: Any) -> bool:
    return row.body.polynomial_degree() in (0, 1)


def model_in_scip(model: Model, run: Run, cutoff: float = math.inf) -> tuple[CompiledModel, Scip]:
    """The linear part, whose `load` reads SCIP's points, and all of the model with its objective at most `cutoff`."""
    curved = [row for row in model.component_data_objects(pyo.Constraint, active=True) if not is_linear(row)]
    try:
        for row in curved:
            row.deactivate()
        compiled = compile_model(model)
    finally:
        for row in curved:
            row.activate()
    program = compiled.program
    # A cutoff bounds each variable that has a cost, and products are relaxed only as tightly as their factors.
    with np.errstate(divide="ignore", invalid="ignore"):
        affordable = np.where(program.cost > 0, (cutoff / compiled.cost_unit - program.offset) / program.cost, np.inf)
    scip = Scip(replace(program, upper=np.maximum(np.minimum(program.upper, affordable), program.lower)), run)
    scip.engine.setParams(_SETTINGS)
    columns = ComponentMap(
        zip(compiled.variables, zip(scip.columns, compiled.column_unit.tolist(), strict=True), strict=True)
    )
    for row in curved:
        if run.stopped:  # Without the other rows it is a relaxation, so what SCIP proves of it still holds.
            break
        try:
            _add(scip, row, columns)
        except KeyError:
            raise InputError("uses a variable of another model; use this model's own", row.name) from None
        except InputError as error:
            error.key = row.name
            raise
    return compiled, scip


def _add(scip: Scip, row: Any, columns: Any) -> None:
    lower, upper = -math.inf if row.lb is None else row.lb, math.inf if row.ub is None else row.ub
    if lower == upper == 0 and (switched := _switched(row.body)):
        binary, when, body = switched
        scip.add_zero_if(columns[binary][0], when, _scaled(body, columns)[0])
    else:
        body, size = _scaled(row.body, columns)
        scip.add_row(body, lower / size, upper / size)


def _switched(body: Any) -> tuple[Any, bool, Any] | None:
    """For y·f or (1 − y)·f, with y binary and f linear: y, its value when the product is f, and f."""
    if not isinstance(body, nodes.ProductExpression) or body.arg(1).polynomial_degree() != 1:
        return None
    switch = generate_standard_repn(body.arg(0))
    if not switch.is_linear() or len(switch.linear_vars) != 1 or not switch.linear_vars[0].is_binary():
        return None
    when = {(0, 1): True, (1, -1): False}.get((switch.constant, switch.linear_coefs[0]))
    return None if when is None else (switch.linear_vars[0], when, body.arg(1))


def _scaled(body: Any, columns: Any) -> tuple[Any, float]:
    """The body over its largest term, with each variable at its typical size; and that divisor."""
    terms = generate_standard_repn(body)
    linear = [(a * columns[v][1], columns[v][0]) for a, v in zip(terms.linear_coefs, terms.linear_vars, strict=True)]
    products = [
        (a * columns[v][1] * columns[w][1], columns[v][0] * columns[w][0])
        for a, (v, w) in zip(terms.quadratic_coefs, terms.quadratic_vars, strict=True)
    ]
    rest = terms.nonlinear_expr
    size = max([abs(a) for a, _ in linear + products] + [_typical(rest, columns)]) or 1.0
    scaled = pyscipopt.quicksum(a / size * term for a, term in linear + products) + terms.constant / size
    if rest is not None:
        scaled = scaled + _rebuilt(rest, lambda v: columns[v][1] * columns[v][0], pyscipopt) / size
    return scaled, size


def _typical(expression: Any, columns: Any) -> float:
    parts = expression.args if isinstance(expression, nodes.SumExpression) else [expression]
    with np.errstate(all="ignore"):
        sizes = [_rebuilt(part, lambda v: np.float64(columns[v][1]), np) for part in parts if part is not None]
    return float(max((abs(size) for size in sizes if np.isfinite(size)), default=0.0))


def _rebuilt(node: Any, leaf: Callable[[Any], Any], library: Any) -> Any:
    """A Pyomo expression, on `leaf` of each variable and with the functions of `library`."""
    if nodes.is_fixed(node):
        return float(pyo.value(node))
    if node.is_variable_type():
        return leaf(node)
    parts = [_rebuilt(part, leaf, library) for part in node.args]
    if node.is_named_expression_type():
        return parts[0]
    if isinstance(node, _ARITHMETIC) or (isinstance(node, nodes.PowExpression) and nodes.is_fixed(node.arg(1))):
        return node._apply_operation(parts)
    if (name := node.getname()) not in _FUNCTIONS:
        cure = f"use arithmetic, constant powers and {listing(_FUNCTIONS)}"
        raise InputError(f"uses {name}, which SCIP does not take; {cure}")
    return abs(parts[0]) if name == "abs" else getattr(library, name)(parts[0])
