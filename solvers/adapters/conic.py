"""The adapter for CVXPY's solvers. It reports what a solver said, and vouches for none of it."""

import io
import math
import sys
import warnings
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any, Literal

import clarabel
import cvxpy as cp
import scipy.sparse as sp
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import dims_to_solver_cones

from kingpost.models.errors import InputError, suggestion
from kingpost.models.run import Run
from kingpost.solvers.adapters.installed import cvxpy_solvers

Stop = Literal["converged", "inaccurate", "infeasible", "unbounded", "limit", "interrupted", "failed"]

# SCS gives 2, "solved inaccurate", whenever it runs out of iterations or time, however far off it is.
SCS_STATUS: dict[int, Stop] = {
    1: "converged",
    2: "limit",
    -1: "unbounded",
    -2: "infeasible",
    -5: "interrupted",
    -6: "limit",
    -7: "limit",
}
CLARABEL_STATUS: dict[str, Stop] = {
    "Solved": "converged",
    "AlmostSolved": "inaccurate",
    "InsufficientProgress": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "MaxIterations": "limit",
    "MaxTime": "limit",
    "CallbackTerminated": "interrupted",
}
CVXPY_STATUS: dict[str, Stop] = {
    cp.OPTIMAL: "converged",
    cp.OPTIMAL_INACCURATE: "inaccurate",
    cp.INFEASIBLE: "infeasible",
    cp.INFEASIBLE_INACCURATE: "infeasible",
    cp.UNBOUNDED: "unbounded",
    cp.UNBOUNDED_INACCURATE: "unbounded",
    cp.USER_LIMIT: "limit",
}
TIME_LIMIT_OPTION = {
    "scs": "time_limit_secs",
    "clarabel": "time_limit",
    "highs": "time_limit",
    "osqp": "time_limit",
    "gurobi": "TimeLimit",
    "copt": "TimeLimit",
}


@dataclass(frozen=True)
class ConicStop:
    """Why a solver stopped. Any values that it left are in the model's variables and constraints."""

    reason: Stop
    words: str

    @property
    def left_values(self) -> bool:
        """Whether there is an iterate, or a certificate of infeasibility, worth examining."""
        return self.reason not in ("failed", "interrupted", "unbounded")


def solve_conic(model: cp.Problem, solver: str, run: Run, defaults: Mapping[str, Any] | None = None) -> ConicStop:
    """Solve within the run's time. The run's solver options override `defaults`."""
    if solver not in (installed := cvxpy_solvers()):
        raise InputError(f"CVXPY finds no solver {solver!r}; {suggestion(solver, sorted(installed))}", "solver")
    # Solvers print to stdout, SCS even when quiet, and stdout may be carrying JSON.
    with warnings.catch_warnings(), redirect_stdout(sys.stderr if run.log else io.StringIO()):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            with run.building():
                data, chain, inverse = model.get_problem_data(solver.upper(), solver_opts={})
        except cp.SolverError as error:
            raise InputError(f"{solver} cannot solve this kind of model; choose another ({error})", "solver") from error
        if run.stopped:
            return ConicStop("interrupted", f"{solver}: not started")
        options = {**(defaults or {}), **_time_limit(solver, run), **run.solver_options}
        try:
            with run.in_solver(solver) as tally:
                if solver == "clarabel":
                    raw = _run_clarabel(chain.solver, data, options, run)
                else:
                    raw = chain.solve_via_data(model, data, False, run.log, options)
        except cp.SolverError as error:
            return ConicStop("failed", f"{solver}: {error}")
        except (TypeError, ValueError, OverflowError) as error:
            if not run.solver_options:
                raise
            raise InputError(f"{solver} refuses them: {error}; see its manual", "solver_options") from error
        if solver in ("clarabel", "scs"):
            tally["iterations"] += raw.iterations if solver == "clarabel" else raw["info"]["iter"]
        return _read(model, solver, run, (raw, chain, inverse))


def _time_limit(solver: str, run: Run) -> dict[str, Any]:
    if run.remaining == math.inf:
        return {}
    seconds = max(run.remaining, 1e-3)  # SCS reads 0 as no limit
    if solver == "mosek":
        return {"mosek_params": {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds}}
    if solver == "scip":
        return {"scip_params": {"limits/time": seconds}}
    return {TIME_LIMIT_OPTION[solver]: seconds} if solver in TIME_LIMIT_OPTION else {}


def _run_clarabel(interface: Any, data: Mapping[str, Any], options: dict[str, Any], run: Run) -> Any:
    """CVXPY passes Clarabel no callback, and without one it cannot be interrupted."""
    quadratic = sp.triu(data.get("P", sp.csc_array((len(data["c"]),) * 2)), format="csc")
    cones = dims_to_solver_cones(data["dims"])
    settings = interface.parse_solver_opts(run.log, options)
    solver = clarabel.DefaultSolver(quadratic, data["c"], data["A"], data["b"], cones, settings)
    solver.set_termination_callback(lambda _: run.record.interrupted)
    return solver.solve()


def _read(model: cp.Problem, solver: str, run: Run, solution: tuple[Any, Any, Any]) -> ConicStop:
    raw = solution[0]
    stop = None
    if solver == "scs":
        stop = ConicStop(SCS_STATUS.get(raw["info"]["status_val"], "failed"), f"scs: {raw['info']['status']}")
        # SCS takes over the signal handler while it runs, so Python never sees this Ctrl-C.
        run.record.interrupted |= stop.reason == "interrupted"
    elif solver == "clarabel":
        stop = ConicStop(CLARABEL_STATUS.get(str(raw.status), "failed"), f"clarabel: {raw.status}")
    if stop and not stop.left_values:
        return stop
    try:
        model.unpack_results(*solution)
    except cp.SolverError:
        return ConicStop("failed", stop.words if stop else f"{solver}: failed")
    return stop or ConicStop(CVXPY_STATUS.get(model.status, "failed"), f"{solver}: {model.status}")
