"""A linear or mixed-integer program, handed to one of Pyomo's solvers."""

import io
import math
import re
import sys
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from scipy import sparse

from kingpost.formulations.algebraic import Model
from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.errors import InputError
from kingpost.models.run import Run
from kingpost.solvers.adapters.answer import Answer, Stop
from kingpost.solvers.adapters.highs import Highs
from kingpost.solvers.adapters.installed import silent_pyomo

STATUS: dict[str, Stop] = {
    "optimal": "converged",
    "globallyOptimal": "converged",
    "locallyOptimal": "converged",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasibleOrUnbounded": "infeasible or unbounded",
    "maxTimeLimit": "time limit",
    "feasible": "work limit",
    "maxIterations": "work limit",
    "maxEvaluations": "work limit",
    "minFunctionValue": "work limit",
    "minStepLength": "work limit",
    "userInterrupt": "interrupted",
    "resourceInterrupt": "interrupted",
}
# By family: the solver's own names for the time limit and for the relative gap.
LIMIT_OPTIONS = {
    "baron": ("MaxTime", "EpsR"),
    "cbc": ("seconds", "ratioGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "mosek": ("dparam.optimizer_max_time", "dparam.mio_tol_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}


def solve_with_pyomo(program: LinearProgram, solver: str, run: Run) -> Answer:
    family = re.split("[_.]", solver.removeprefix("appsi_"))[0]
    if family == "highs":
        Highs(program, run)  # raises at a misspelt option, of which Pyomo only logs a line
    with run.building():
        model = _model_of(program)
    if np.any((np.diff(sparse.csr_array(program.matrix).indptr) == 0) & _excludes_zero(program)):
        return Answer(solver, "infeasible", "a row without variables cannot hold")
    if not program.is_mixed_integer and family != "scip":  # Pyomo's SCIP has no multipliers, and raises if asked
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with silent_pyomo(), redirect_stdout(sys.stderr if run.log else io.StringIO()):
        try:
            results = _call(model, solver, family, program.is_mixed_integer, run)
        except (ApplicationError, AttributeError, KeyError, RuntimeError, TypeError, ValueError) as error:
            if run.solver_options and not run.stopped:
                names = ", ".join(run.solver_options)
                raise InputError(f"{solver} refuses {names}: {error}; see its manual", "solver_options") from error
            return Answer(solver, _stop("error", run), str(error))
        return _read(model, results, program, solver, run)


def _excludes_zero(program: LinearProgram) -> Any:
    return (program.row_lower > 0) | (program.row_upper < 0)


def _model_of(program: LinearProgram) -> Model:
    def ends(lower: Any, upper: Any) -> list[float | None]:
        return [float(end) if math.isfinite(end) else None for end in (lower, upper)]

    model, matrix = pyo.ConcreteModel(), sparse.csr_array(program.matrix)
    model.x = pyo.Var(
        range(len(program.cost)),
        bounds=lambda _, j: tuple(ends(program.lower[j], program.upper[j])),
        within=lambda _, j: pyo.Integers if program.integer is not None and program.integer[j] else pyo.Reals,
    )
    model.cost = pyo.Objective(expr=sum(cost * model.x[j] for j, cost in enumerate(program.cost.tolist())))

    @model.Constraint(range(matrix.shape[0]))
    def row(m: Model, r: int) -> Any:
        span = slice(matrix.indptr[r], matrix.indptr[r + 1])
        lower, upper = ends(program.row_lower[r], program.row_upper[r])
        if span.start == span.stop or (lower is None and upper is None):
            return pyo.Constraint.Skip
        body = sum(a * m.x[j] for a, j in zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True))
        return body == lower if lower == upper else (lower, body, upper)

    return model


def _call(model: Model, solver: str, family: str, mixed_integer: bool, run: Run) -> Any:
    """A new solver object each time: a used one keeps its options and its clock."""
    engine = pyo.SolverFactory(solver)
    time_option, gap_option = LIMIT_OPTIONS.get(family, (None, None))
    options: dict[str, Any] = {gap_option: run.gap / 2} if gap_option and mixed_integer else {}
    keywords: dict[str, Any] = {}
    if run.remaining < math.inf:
        # Pyomo's own limit kills a solver's process, and its incumbent with it, so it is the second choice.
        (options if time_option else keywords)[time_option or "timelimit"] = max(math.ceil(run.remaining), 1)
    if solver.endswith("_persistent") and not hasattr(engine, "config"):
        engine.set_instance(model)
    options |= run.solver_options
    with run.in_solver(solver):
        return engine.solve(model, tee=run.log, load_solutions=False, options=options, **keywords)


def _stop(stop: Stop, run: Run) -> Stop:
    """Pyomo reports some interrupted and timed-out solves as errors."""
    if stop == "error" and run.stopped:
        return "interrupted" if run.record.interrupted else "time limit"
    return stop


def _read(model: Model, results: Any, program: LinearProgram, solver: str, run: Run) -> Answer:
    words = str(results.solver.termination_condition)
    stop = _stop(STATUS.get(words, "error"), run)
    # A solver that takes over the signal handler keeps the Ctrl-C from Python.
    run.record.interrupted |= stop == "interrupted"
    if not len(results.solution) or stop in ("infeasible", "unbounded", "infeasible or unbounded", "error"):
        return Answer(solver, stop, words)
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo refuses to load an incumbent
    model.solutions.load_from(results)
    # A variable that no row mentions comes back without a value.
    x = np.clip([variable.value or 0.0 for variable in model.x.values()], program.lower, program.upper)
    duals = None
    if len(getattr(model, "dual", ())):
        duals = np.zeros(len(program.row_lower))
        duals[list(model.row)] = [model.dual.get(row, 0.0) for row in model.row.values()]
    bound = results.problem.lower_bound
    trusted = isinstance(bound, float) and math.isfinite(bound) and (program.is_mixed_integer or stop == "converged")
    return Answer(solver, stop, words, x=x, duals=duals, bound=bound + program.offset if trusted else None)
