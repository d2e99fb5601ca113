"""A linear or mixed-integer program, handed to one of CVXPY's solvers."""

import warnings
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeWarning

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.errors import InputError
from kingpost.models.run import Run
from kingpost.solvers.adapters.answer import Answer, Stop
from kingpost.solvers.adapters.conic import ConicStop, solve_conic

STATUS: dict[str, Stop] = {
    "converged": "converged",
    "inaccurate": "work limit",
    "limit": "work limit",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "interrupted": "interrupted",
    "failed": "error",
}
# At their own tolerances these stop too early for a design to pass the check.
_DEFAULTS: dict[str, dict[str, Any]] = {
    # faer, its own choice for larger models, is several times slower on these.
    "clarabel": {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10, "direct_solve_method": "qdldl"},
    "scs": {"eps_abs": 1e-8, "eps_rel": 1e-8},
    "osqp": {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 100_000},
}


def solve_with_cvxpy(program: LinearProgram, solver: str, run: Run) -> Answer:
    integer = np.nonzero(program.integer) if program.integer is not None and program.is_mixed_integer else False
    x = cp.Variable(len(program.cost), integer=integer)
    # The bounds follow the rows, as rows of their own.
    matrix = sparse.csr_array(sparse.vstack([program.matrix, sparse.eye_array(x.size)]))
    lower, upper = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
    equal, below, above = lower == upper, np.isfinite(upper) & (lower != upper), np.isfinite(lower) & (lower != upper)
    families = [(equal, -1, matrix[equal] @ x == upper[equal])] if equal.any() else []
    families += [(below, -1, matrix[below] @ x <= upper[below])] if below.any() else []
    families += [(above, 1, matrix[above] @ x >= lower[above])] if above.any() else []
    model = cp.Problem(cp.Minimize(program.cost @ x), [rows for _, _, rows in families])

    said = _solve_scipy(model, run) if solver == "scipy" else solve_conic(model, solver, run, _DEFAULTS.get(solver))
    stop, words = STATUS[said.reason], said.words.removeprefix(f"{solver}: ")
    if run.stopped and stop in ("work limit", "interrupted", "error"):
        stop = "interrupted" if run.record.interrupted else "time limit"
    if not said.left_values or x.value is None:
        return Answer(solver, stop, words)
    answer = Answer(solver, stop, words, x=np.array(x.value, dtype=float))
    if program.is_mixed_integer:
        figures = model.solver_stats.extra_stats
        bound = figures.get("mip_dual_bound") if isinstance(figures, dict) else None
        return replace(answer, bound=None if bound is None else bound + program.offset)
    if any(rows.dual_value is None for _, _, rows in families):
        return answer
    duals = np.zeros(len(lower))
    for chosen, sign, rows in families:
        duals[chosen] += sign * np.ravel(rows.dual_value)
    return replace(answer, duals=duals[: len(program.row_lower)])


def _solve_scipy(model: cp.Problem, run: Run) -> ConicStop:
    """SciPy wants its options in a table of their own, and only warns of a misspelt one."""
    given = dict(run.solver_options)
    nested = given.pop("scipy_options", {})
    options = {"method": "highs", "mip_rel_gap": run.gap / 2, **nested, **given}
    if run.remaining < np.inf:
        options["time_limit"] = min(run.remaining, options.get("time_limit", np.inf))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Unrecognized options|Option ")
        try:
            return solve_conic(model, "scipy", replace(run, solver_options={"scipy_options": options}))
        except (OptimizeWarning, RuntimeWarning) as warning:
            cause = str(warning).partition(". ")[0]
            raise InputError(f"scipy refuses them: {cause}; see its manual", "solver_options") from None
