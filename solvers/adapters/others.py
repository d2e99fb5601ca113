"""Linear and mixed-integer programs for every solver but HiGHS."""

from dataclasses import replace

import numpy as np

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.run import Run
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.highs import Highs
from kingpost.solvers.adapters.installed import pyomo_has

_VERDICTS = ("infeasible", "unbounded", "infeasible or unbounded")
# Further than this from a whole number, a variable was not treated as an integer at all.
_FRACTIONAL = 1e-3


def solve_with_other(program: LinearProgram, run: Run) -> Answer:
    """What `run.solver` claims. `solve_program` verifies the point and the multipliers."""
    assert run.solver
    if run.stopped:
        return Answer(run.solver, "interrupted" if run.record.interrupted else "time limit", "not started")
    answer = _ask(program, run.solver, run)
    if answer.stop in _VERDICTS and not program.is_mixed_integer:
        return _confirmed(program, answer, run)
    if answer.x is not None and program.is_mixed_integer:
        whole = answer.x[program.integer]
        if np.abs(whole - np.round(whole)).max() > _FRACTIONAL:
            return Answer(answer.solver, "error", f"{answer.words}, with fractions for integers")
    return answer


def _ask(program: LinearProgram, solver: str, run: Run) -> Answer:
    if solver == "scip":
        from kingpost.solvers.adapters.scip import solve_with_scip

        return solve_with_scip(program, run)
    if solver not in ("scs", "clarabel") and pyomo_has(solver):
        from kingpost.solvers.adapters.pyomo_linear import solve_with_pyomo

        return solve_with_pyomo(program, solver, run)
    from kingpost.solvers.adapters.cvxpy_linear import solve_with_cvxpy

    return solve_with_cvxpy(program, solver, run)


def _confirmed(program: LinearProgram, answer: Answer, run: Run) -> Answer:
    """An LP without a solution leaves no point to test, so simplex gives a second opinion."""
    second = Highs(program, replace(run, solver_options={}, log=False), {"presolve": "off"}).solve()
    if second.proof:
        return replace(answer, stop=second.stop)
    stop = "error" if second.stop == "converged" else second.stop
    return Answer(answer.solver, stop, f"{answer.words}, which HiGHS does not confirm")
