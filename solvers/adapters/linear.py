"""Solving a linear or mixed-integer program with the solver named, and verifying what it says."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.run import Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.highs import Highs

# A point that breaks a scaled row by more than this is no solution, whatever the solver calls it.
_GROSS_VIOLATION = 1e-3
# Beyond this many variables the interior-point method beats simplex on the LPs of trusses.
LARGE_LP = 2000


def solve_program(
    program: LinearProgram,
    run: Run,
    highs_options: Mapping[str, Any] | None = None,
    improved: Callable[[Floats, float, float], None] | None = None,
    start: Floats | None = None,
) -> Answer:
    """`x` satisfies the rows, and an LP's bound comes from its multipliers. Only HiGHS uses the last three."""
    if run.solver not in (None, "highs"):
        from kingpost.solvers.adapters.others import solve_with_other

        return verified(program, solve_with_other(program, run))
    highs = Highs(program, run, highs_options)
    if improved:
        highs.watch(improved)
    if start is not None:
        highs.start_from(start)
    answer = highs.solve()
    if answer.stop in ("infeasible", "infeasible or unbounded"):
        # Presolve has called feasible models infeasible, and cannot tell that from unbounded.
        highs.set_options({"presolve": "off"})
        highs.engine.clearSolver()
        answer = highs.solve()
    if answer.stop == "error" and not program.is_mixed_integer and not run.stopped:
        # Simplex can lose its way on an infeasible LP that the interior-point method settles at once.
        answer = Highs(program, run, {"solver": "ipx", "presolve": "off"}).solve()
    return verified(program, answer)


def options_for_size(program: LinearProgram) -> dict[str, Any]:
    """HiGHS's options that choose its interior-point method for a large LP."""
    return {"solver": "ipx"} if len(program.cost) > LARGE_LP and not program.is_mixed_integer else {}


def verified(program: LinearProgram, answer: Answer) -> Answer:
    """The answer, less whatever its own numbers do not bear out."""
    if answer.x is None:
        return answer
    if not np.isfinite(answer.x).all() or program.violation(answer.x) > _GROSS_VIOLATION:
        stop = "error" if answer.stop == "converged" else answer.stop
        return Answer(answer.solver, stop, f"{answer.words}, at a point that breaks the rows", counts=answer.counts)
    bound = answer.bound
    if answer.duals is not None and not program.is_mixed_integer:
        bound = program.dual_bound(answer.duals, answer.x)
    return replace(answer, objective=float(program.cost @ answer.x + program.offset), bound=bound)


def with_integers_fixed(program: LinearProgram, x: Floats) -> LinearProgram:
    """The LP left by rounding the integers of `x`. Solving it undoes a big M's abuse of the tolerance."""
    if program.integer is None:
        return program
    lower, upper = (np.where(program.integer, np.round(x), side) for side in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper, integer=None)
