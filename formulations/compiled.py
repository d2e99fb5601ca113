"""A linear Pyomo model as a program of order one, and the way back to the problem's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn
from scipy import sparse

from kingpost.formulations.algebraic import Model, bounds_of
from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.errors import InputError
from kingpost.models.values import Floats, Ints

# HiGHS treats a smaller coefficient as zero, whatever it is told.
SMALLEST_COEFFICIENT = 1e-12
_NUMBERS = (float, int, np.float64)


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """variable = column_unit · x, row = row_unit · (matrix x), objective = cost_unit · (cost·x + offset)."""

    program: LinearProgram
    variables: list[Any]
    rows: list[Any]
    column_unit: Floats
    row_unit: Floats
    cost_unit: float
    """Negative for a model that maximises."""

    @cached_property
    def _column(self) -> Any:
        return ComponentMap((variable, column) for column, variable in enumerate(self.variables))

    def columns(self, variables: Sequence[Any]) -> Ints:
        return np.array([self._column[variable] for variable in variables], dtype=np.intp)

    def load(self, x: Floats) -> None:
        """Set the model's variables from a solution of the program."""
        program = self.program
        x = np.clip(
            np.where(program.integer, np.round(x), x) if program.integer is not None else x,
            program.lower,
            program.upper,
        )
        for variable, value in zip(self.variables, (x * self.column_unit).tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)

    def prices(self, duals: Floats) -> Any:
        """By row, the change in the objective for a unit rise of the row's constant side."""
        return ComponentMap(zip(self.rows, (duals * self.cost_unit / self.row_unit).tolist(), strict=True))


def compile_model(model: Model) -> CompiledModel:
    """Every variable becomes a column, fixed and unused ones too, and every active row a row."""
    variables = list(model.component_data_objects(pyo.Var))
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    column = {id(variable): position for position, variable in enumerate(variables)}
    sides = [row.to_bounded_expression(evaluate_bounds=True) for row in rows]
    matrix, constants = _linear_terms([(row, body) for row, (_, body, _) in zip(rows, sides, strict=True)], column)
    cost, (offset,) = _linear_terms([(objective, objective.expr)], column)
    lower, upper = _ranges([bounds_of(variable) for variable in variables])
    row_lower, row_upper = _ranges([(low, high) for low, _, high in sides]) - constants
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)

    column_unit = _column_units(_declared_units(model, variables), matrix, integer)
    matrix, scaled_cost = sparse.csr_array(matrix * column_unit), cost.toarray()[0] * column_unit
    row_unit = _largest(matrix)
    matrix = sparse.csr_array(matrix / row_unit[:, None])
    _require_representable(matrix, rows)
    cost_unit = float(np.abs(scaled_cost).max(initial=0.0) or 1.0) * (1 if objective.is_minimizing() else -1)
    program = LinearProgram(
        scaled_cost / cost_unit,
        matrix,
        row_lower / row_unit,
        row_upper / row_unit,
        lower / column_unit,
        upper / column_unit,
        integer,
        offset / cost_unit,
    )
    return CompiledModel(program, variables, rows, column_unit, row_unit, cost_unit)


def _linear_terms(expressions: list[tuple[Any, Any]], column: dict[int, int]) -> tuple[sparse.csr_array, Floats]:
    values: list[float] = []
    columns: list[int] = []
    starts, constants = [0], []
    for owner, expression in expressions:
        coefficients, variables, constant = _plain_sum(expression) or _expanded(owner, expression)
        try:
            columns += [column[id(variable)] for variable in variables]
        except KeyError:
            raise InputError("uses a variable of another model; use this model's own", owner.name) from None
        values += coefficients
        starts.append(len(values))
        constants.append(constant)
    arrays = np.array(values, dtype=float), np.array(columns, dtype=np.int32), np.array(starts, dtype=np.int32)
    matrix = sparse.csr_array(arrays, shape=(len(expressions), len(column)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, np.array(constants, dtype=float)


def _plain_sum(expression: Any) -> tuple[Sequence[float], Sequence[Any], float] | None:
    """Most rows are sums of numbers times free variables, and are read several times faster than Pyomo expands them."""
    if type(expression) is not LinearExpression:
        return None
    coefficients, variables, constant = [], [], 0.0
    for term in expression.args:
        if type(term) in _NUMBERS:
            constant += term
            continue
        coefficient, variable = term.args if type(term) is MonomialTermExpression else (1.0, term)
        if type(coefficient) not in _NUMBERS or type(variable) is not VarData or variable.fixed:
            return None
        coefficients.append(coefficient)
        variables.append(variable)
    return coefficients, variables, constant


def _expanded(owner: Any, expression: Any) -> tuple[Sequence[float], Sequence[Any], float]:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError("is not linear, and this method solves linear models; linearise it", owner.name)
    return terms.linear_coefs, terms.linear_vars, terms.constant


def _ranges(pairs: list[tuple[float | None, float | None]]) -> Floats:
    ends = np.array(pairs, dtype=float).reshape(-1, 2)
    return np.where(np.isnan(ends), [-np.inf, np.inf], ends).T


def _largest(matrix: sparse.sparray) -> Floats:
    """The largest magnitude in each row, or 1 where it is empty."""
    largest = abs(matrix).max(axis=1).toarray().ravel() if min(matrix.shape) else np.zeros(matrix.shape[0])
    return np.where(largest > 0, largest, 1.0)


def _declared_units(model: Model, variables: list[Any]) -> Floats:
    """`unit_of` for all the variables at once, with NaN for None."""
    units = {id(owner): unit for owner, unit in getattr(model.model(), "unit", {}).items()}
    return np.array([units.get(id(one), units.get(id(one.parent_component()))) for one in variables], dtype=float)


def _column_units(units: Floats, matrix: sparse.csr_array, integer: Any) -> Floats:
    """Declared units. A user's own variable takes the size that matches the other terms of its rows."""
    units[integer] = 1.0
    if (unknown := np.isnan(units)).any():
        others = abs(matrix) @ np.nan_to_num(units)
        shared = sparse.csr_array(matrix[others > 0][:, unknown] / others[others > 0, None])
        units[unknown] = 1 / _largest(shared.T)
    return units


def _require_representable(matrix: sparse.csr_array, rows: list[Any]) -> None:
    size = np.abs(matrix.data)
    if (odd := np.flatnonzero(~np.isfinite(size) | ((size > 0) & (size < SMALLEST_COEFFICIENT)))).size:
        raise InputError(
            "has coefficients that are not finite, or lie over twelve orders of magnitude apart, and a solver "
            "would lose some; bring the sizes, limits or loads in it closer together",
            rows[np.searchsorted(matrix.indptr, odd[0], side="right") - 1].name,
        )
