"""The driver of a method that gives only a linear or mixed-integer Pyomo model.

The model must admit every design of the problem, or its optimum is no bound.
"""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
from scipy import sparse
from scipy.sparse.linalg import lsqr

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import CompiledModel, compile_model
from kingpost.formulations.formulation import Formulation
from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.check import TOLERANCE
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.installed import require_solver
from kingpost.solvers.adapters.linear import options_for_size, solve_program


def solve_linear_model(formulation: Formulation, run: Run) -> Outcome:
    """Solve the model once and read its design."""
    if not isinstance(formulation, PyomoFormulation):
        cure = "return PyomoFormulation(problem, model, read), or give the method a run"
        raise InputError(f"{formulation.method} does not say how to read a design from its model; {cure}", "formulate")
    with run.building():
        compiled = _compiled(formulation)
    if compiled.program.is_mixed_integer:
        require_solver(run.solver, "milp", formulation.method)

    def improved(_: Floats, objective: float, bound: float) -> None:
        run.report(objective=objective * compiled.cost_unit, bound=bound * compiled.cost_unit)

    program = compiled.program
    answer = solve_program(program, run, options_for_size(program), improved if program.is_mixed_integer else None)
    outcome = Outcome(termination=answer.termination, proof=answer.proof, solver=answer.solver, metrics=answer.counts)
    if answer.x is None or answer.objective is None:
        return outcome
    compiled.load(answer.x)
    outcome = replace(outcome, design=formulation.read(formulation.model))
    found, modelled = formulation.problem.assess(outcome.design), answer.objective * compiled.cost_unit
    if found.check.passed and not math.isclose(modelled, found.objective, rel_tol=5 * TOLERANCE):
        cause = f"the model's objective is {modelled:.7g} where the problem's is {found.objective:.7g}"
        return replace(outcome, warnings=(f"{cause}, so its bound is withheld",))
    return replace(outcome, bound=None if answer.bound is None else answer.bound * compiled.cost_unit)


def _compiled(formulation: PyomoFormulation) -> CompiledModel:
    """A model that gives no typical sizes for its variables gets them from its coefficients."""
    model = formulation.model
    compiled = compile_model(model)
    if not hasattr(model, "unit"):
        model.unit = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    if not isinstance(model.unit, pyo.Suffix) or len(model.unit):
        return compiled
    units = compiled.column_unit * _balancing_units(compiled.program)
    model.unit.update(zip(compiled.variables, units.tolist(), strict=True))
    return compile_model(model)


def _balancing_units(program: LinearProgram) -> Floats:
    """The column sizes that bring the terms of each row nearest to one size, by least squares in the logarithms.

    The constant sides and the integer variables keep their size, and so fix that of the rest.
    """
    sides = np.abs(np.nan_to_num([program.row_lower, program.row_upper], posinf=0.0, neginf=0.0)).max(axis=0)
    terms = sparse.hstack([program.matrix, sparse.csr_array(sides[:, None])]).tocoo()
    (rows, columns), each = terms.shape, np.arange(terms.nnz)
    free = np.append(np.ones(columns - 1) if program.integer is None else ~program.integer, 0.0)
    by_column = sparse.csr_array((free[terms.col], (each, terms.col)), shape=(terms.nnz, columns))
    by_row = sparse.csr_array((np.ones(terms.nnz), (each, terms.row)), shape=(terms.nnz, rows))
    logarithms = lsqr(sparse.hstack([by_column, by_row]), -np.log(np.abs(terms.data)))[0]
    units: Floats = np.exp(logarithms[: columns - 1])
    return units
