"""Shape design: local searches from the given shape and from seeded random ones. The best is a local optimum."""

from collections.abc import Iterator

import numpy as np

from kingpost.formulations.shape.model import SHORTEST, ShapeProgram
from kingpost.models.errors import listing
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats, count
from kingpost.solvers.shape.sqp import STATIONARY, UNANALYSABLE, Descent, Found, fitted_kkt

# Costs this close are taken for one optimum, and the first design that reached it is kept.
_SAME = 1e-5


def shape(problem: TrussProblem, run: Run) -> Outcome:
    starts, most = (count(run.options[name], f"option {name}", 1) for name in ("starts", "iterations"))
    with run.building():
        program = ShapeProgram(problem)
    best: Found | None = None
    tried, iterations, capped, trouble = 0, 0, False, ""
    for moves, area in _starts(program, starts, run.seed):
        if tried and run.stopped:
            break
        tried += 1
        try:
            descent = Descent(program, program.start(moves, area), run)
        except UNANALYSABLE as error:
            trouble = trouble or str(error)
            continue
        descent.descend(most)
        iterations += descent.iterations
        if best is None or _beats(program, descent.best, best):
            best, capped = descent.best, descent.iterations >= most
        objective = None if best.excess else problem.assess(program.design(best.x)).objective
        run.report(start=tried, iterations=iterations, objective=objective)
    if best is None:
        return Outcome(termination=f"no starting shape could be analysed: {trouble}")
    residual = fitted_kkt(program, best.x)
    ending = "iteration limit" if capped else "SQP stalled"
    if not best.excess and residual <= STATIONARY:
        ending = "local optimum"
    return Outcome(
        program.design(best.x),
        f"{run.stopped or ending}, the best of {tried} start{'s' * (tried != 1)}",
        solver="slsqp",
        metrics={"kkt_residual": residual, "iterations": iterations, "starts": tried},
        warnings=tuple(_collapsing(program, best.x)),
    )


def _beats(program: ShapeProgram, new: Found, old: Found) -> bool:
    return new.excess < old.excess or (not new.excess and program.saving(old.cost, new.cost) > _SAME)


def _starts(program: ShapeProgram, starts: int, seed: int) -> Iterator[tuple[Floats, Floats | None]]:
    """The given shape and areas, then shapes ever further from it, up to a Latin hypercube over the whole ranges."""
    lower, upper, given = program.space.lower, program.space.upper, program.problem.given_design
    nearest = np.clip(0.0, lower, upper)
    yield nearest, None if given is None else given.area
    # A range far wider than the truss says "anywhere", not that the optimum lies far away.
    size = 2 * np.ptp(program.problem.truss.coordinates, axis=0).max()
    lower, upper = np.maximum(lower, nearest - size), np.minimum(upper, nearest + size)
    random, others = np.random.default_rng(seed), starts - 1
    strata = random.permuted(np.tile(np.arange(others), (len(lower), 1)), axis=1).T
    for number, stratum in enumerate(strata, 1):
        drawn = lower + (upper - lower) * (stratum + random.random(len(lower))) / others
        yield nearest + min(2 * number / others, 1.0) * (drawn - nearest), None


def _collapsing(program: ShapeProgram, x: Floats) -> Iterator[str]:
    """Says where the method's own least length, which the user did not ask for, holds the design back."""
    truss, stated = program.design(x).truss, program.problem.shape
    if stated and not stated.shortest and (held := np.flatnonzero(truss.lengths < 1.001 * program.shortest)).size:
        yield (
            f"member {listing(truss.member_ids[i] for i in held)} has shrunk to {SHORTEST:.0%} of its given length; "
            "merge its nodes, or give shape.shortest"
        )
