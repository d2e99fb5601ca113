"""The methods of elastic sizing: from a problem and a run to an outcome."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from kingpost.heuristics import resizing
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats, positive
from kingpost.solvers.sizing.descent import UNANALYSABLE, Found, scaled_to_limits
from kingpost.solvers.sizing.search import Search
from kingpost.solvers.sizing.slp import LinearSteps
from kingpost.solvers.sizing.sqp import NewtonSteps
from kingpost.solvers.sizing.sqp_dual import DiagonalSteps
from kingpost.solvers.sizing.steps import Stepper

# A rule has settled when it moves less than this share of the volume.
_SETTLED = 1e-8
# Up to this many independent areas, a rule's multipliers come from a dense subproblem.
_DENSE = 400


def sqp(problem: TrussProblem, run: Run) -> Outcome:
    """Sequential quadratic programming with exact first and second derivatives."""
    _refuse_solver_options(run)
    return _optimised(problem, run, NewtonSteps, None)


def sparse_sqp(problem: TrussProblem, run: Run) -> Outcome:
    """The same with a diagonal Hessian and sparse subproblems."""
    _refuse_solver_options(run)
    return _optimised(problem, run, DiagonalSteps, None)


def slp(problem: TrussProblem, run: Run) -> Outcome:
    """Sequential linear programming with move limits."""
    return _optimised(problem, run, LinearSteps, run.solver or "highs")


def fully_stressed(problem: TrussProblem, run: Run) -> Outcome:
    """The stress-ratio rule."""
    exponent = positive(run.options["exponent"], "option exponent")
    if exponent > 2:
        raise InputError(f"is {exponent:g}, but above 2 the rule diverges; use about 1", "option exponent")
    return _resized(problem, run, partial(resizing.fully_stressed, exponent=exponent))


def optimality_criteria(problem: TrussProblem, run: Run) -> Outcome:
    """The rule that the optimality conditions of displacement and compliance limits give."""
    return _resized(problem, run, resizing.optimality_criteria)


def _optimised(problem: TrussProblem, run: Run, stepper: Callable[[Run], Stepper], solver: str | None) -> Outcome:
    search = Search(problem, run, stepper)
    search.optimise()
    return search.outcome(solver)


def _resized(
    problem: TrussProblem, run: Run, rule: Callable[[Stiffness, tuple[float, float]], Iterator[Floats]]
) -> Outcome:
    """Follow a rule, and keep the lightest of its designs once each is scaled to the limits."""
    _refuse_solver_options(run)
    search = Search(problem, run, NewtonSteps if len(set(problem.truss.group_of)) <= _DENSE else DiagonalSteps)
    program, words, best = search.whole, "iteration limit", None

    def judged(x: Floats) -> Found:
        residuals = program.residuals(x := scaled_to_limits(program, x))
        search.seen(found := Found(program, x, residuals, np.zeros(len(residuals))))
        return found

    with suppress(*UNANALYSABLE):
        x = (best := judged(search.first_start)).x
        bounds = program.area_unit * program.lower[0], program.area_unit * program.upper[0]
        for area in islice(rule(program.point(x).stiffness, bounds), 0 if run.stopped else search.most):
            before, x = x, program.variables(area)
            best = found if (found := judged(x)).beats(best, -_SETTLED) else best
            if run.stopped or program.volume @ np.abs(x - before) < _SETTLED * program.volume @ x:
                words = run.stopped or "the areas have settled"
                break
    # A descent of no steps gives the multipliers, and with them how far the rule is from an optimum.
    if best and (priced := search.descent(program, best.x, 0)):
        search.keep(replace(priced, words=words))
        search.tighten(priced)
    return search.outcome()


def _refuse_solver_options(run: Run) -> None:
    if run.solver_options:
        raise InputError("this method takes none; leave them out, or use slp", "solver_options")
