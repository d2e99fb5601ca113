"""A CVXPY model in conic form, and that form as a program with quadratic rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from kingpost.files.export_names import Names
from kingpost.files.export_program import OBJECTIVE, Column, Program, Row, Terms
from kingpost.models.errors import InputError
from kingpost.models.values import Floats


@dataclass(frozen=True, eq=False)
class Conic:
    """Least cost·x with matrix x + constant in a product of cones, in the order of these fields.

    A semidefinite cone holds its lower triangle by columns, with √2 on the entries off the diagonal.
    """

    cost: Floats
    matrix: sp.csr_array
    constant: Floats
    zero: int
    nonnegative: int
    second_order: list[int]
    semidefinite: list[int]
    columns: list[tuple[str, tuple[object, ...]]]
    """The family and index of each variable."""
    rows: list[tuple[str, tuple[object, ...]]]
    """Likewise for each linear row, and then for each second-order cone."""


def conic_of(formulation: Any) -> Conic:
    formulation.require_own_objective()
    model, problem = formulation.model, formulation.problem
    if problem.maximizes:
        raise InputError(
            "the highest frequency is found by a sequence of SDPs, and no one file has it as its optimum; "
            "minimise the volume under limits.frequency instead",
            "design",
        )
    added = formulation.added_rows
    families = {row.id: f"added{n}" for n, row in enumerate(added.constraints if added else (), 1)}
    families |= {row.id: row.component for row in model.constraints if hasattr(row, "component")}
    data = model.get_problem_data(cp.SCS)[0]
    cones, stuffed = data["dims"], data["param_prob"]
    if cones.exp or cones.p3d:
        raise InputError("a row added needs exponential or power cones, which these formats lack; restate it", "model")
    own = {variable.id: variable for variable in model.variables()}
    columns: list[tuple[str, tuple[object, ...]]] = [("auxiliary", (n + 1,)) for n in range(len(data["c"]))]
    for key, start in stuffed.var_id_to_col.items():
        if key in own:
            labels = _labels(own[key], formulation)
            columns[start : start + len(labels)] = [(own[key].name(), label) for label in labels]
    rows: list[tuple[str, tuple[object, ...]]] = []
    for row in stuffed.constraints:
        count = row.num_cones() if isinstance(row, cp.SOC) else row.size
        if len(rows) < cones.zero + cones.nonneg + len(cones.soc):
            rows += [(families.get(row.id, "auxiliary_row"), (n + 1,) * (count > 1)) for n in range(count)]
    matrix = sp.csr_array(-data["A"])
    matrix.eliminate_zeros()
    return Conic(data["c"], matrix, data["b"], cones.zero, cones.nonneg, cones.soc, cones.psd, columns, rows)


def _labels(variable: Any, formulation: Any) -> list[tuple[object, ...]]:
    """The index of each entry, by columns. A group's size takes the id of its first member."""
    truss = formulation.problem.truss
    if variable is formulation.size:
        return [(truss.member_ids[first],) for first in np.unique(truss.group_of, return_index=True)[1]]
    by_member = hasattr(variable, "component") and variable.ndim == 2
    axes: list[Any] = [truss.member_ids, formulation.problem.cases] if by_member else []
    axes = axes or [range(1, length + 1) for length in variable.shape]
    return [index[::-1] for index in product(*axes[::-1])]


def program_of(conic: Conic) -> Program:
    """Each cone gets variables of its own, t ≥ 0 and u, and the row u·u - t² ≤ 0, which solvers know as convex."""
    if conic.semidefinite:
        raise InputError("is semidefinite, which LP and MPS files cannot hold; write a .dat-s file", "model")
    names = Names()
    names.new(OBJECTIVE)
    cost = [(column, value) for column, value in enumerate(conic.cost.tolist()) if value]
    program = Program([Column(names.new(*column)) for column in conic.columns], cost)
    entries, labels = _entries(conic), iter(conic.rows)
    for sense, count in (("=", conic.zero), (">=", conic.nonnegative)):
        for terms, right in islice(entries, count):
            program.rows.append(Row(names.new(*next(labels)), terms, sense, right))
    for size, (family, index) in zip(conic.second_order, labels, strict=True):
        first = len(program.columns)
        for n, (terms, right) in enumerate(islice(entries, size)):
            program.columns.append(Column(names.new(f"{family}_cone", (*index, n)), -np.inf if n else 0.0))
            program.rows.append(Row(names.new(f"{family}_link", (*index, n)), [*terms, (first + n, -1.0)], "=", right))
        squares = tuple((first + n, first + n, 1.0 if n else -1.0) for n in range(size))
        program.rows.append(Row(names.new(family, index), [], "<=", 0.0, squares))
    return program


def _entries(conic: Conic) -> Iterator[tuple[Terms, float]]:
    starts, columns, values = (part.tolist() for part in (conic.matrix.indptr, conic.matrix.indices, conic.matrix.data))
    for start, end, constant in zip(starts, starts[1:], conic.constant.tolist(), strict=False):
        yield list(zip(columns[start:end], values[start:end], strict=True)), -constant
