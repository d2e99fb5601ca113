"""The frequency methods: from a problem and a run to an outcome."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kingpost.formulations.frequency.pencil import Pencil
from kingpost.formulations.frequency.vibrating_truss import VibratingTruss
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats, count
from kingpost.solvers.frequency.bounds import Cuts, least_cost
from kingpost.solvers.frequency.interior import central_path
from kingpost.solvers.frequency.prices import frequency_prices
from kingpost.solvers.frequency.search import Found, Iterate, Search

REPEATED = 1e-3  # eigenvalues this close to the lowest, relatively, count as repeats of it
# A smaller gap than this is lost in the round-off of the matrices.
FINEST_GAP = 1e-9
# Shares of the eigenvalue limit at which a proof is sought that it cannot be met.
_LOWER_LIMITS = (0.9, 0.999)

_Ending = tuple[Floats | None, float | None, bool, Cuts | None]


def frequency_by_interior_point(problem: TrussProblem, run: Run) -> Outcome:
    """Kingpost's own interior-point method, which needs no modelling library."""
    if run.solver_options:
        raise InputError("frequency-interior calls no solver; leave them out, or use frequency-sdp", "solver_options")
    with run.building():
        truss = VibratingTruss.of(problem)
    return by_interior_point(truss, run)


def by_interior_point(truss: VibratingTruss, run: Run) -> Outcome:
    """Follow the central path until the verified gap closes."""
    # Two more digits cost a few iterations, and separate the braces from the members that vanish.
    search = replace(plain_search(truss, run, _interior_iterates), polish=8)
    return replace(outcome_of(truss, search, run), solver="interior-point")


def _interior_iterates(pencil: Pencil, _: Found) -> Iterator[Iterate]:
    for sizes, factor in central_path(pencil):
        yield Iterate(sizes, Cuts.of(pencil, factor).total(), [sizes])


def plain_search(truss: VibratingTruss, run: Run, iterates: Callable[[Pencil, Found], Iterator[Iterate]]) -> Search:
    """A search with no rows but the problem's own."""
    size_count, gap = len(truss.pencil.cost), max(run.gap, FINEST_GAP)
    least = truss.problem.area_bounds[0] / truss.area_unit if truss.problem.design.removable else 0.0
    return Search(
        iterates=iterates,
        admit=lambda pencil, sizes: np.clip(sizes, pencil.lower, pencil.upper),
        rows=lambda _: (np.zeros((0, size_count)), np.zeros(0)),
        stopped=lambda: run.stopped is not None,
        gap=gap,
        polish=2,
        least_present=np.full(size_count, least),
        max_branches=max(count(run.options["max_branches"], "option max_branches"), 1),
    )


def outcome_of(truss: VibratingTruss, search: Search, run: Run) -> Outcome:
    """Run the search that the problem's goal asks for."""
    sizes, bound, closed, cuts = (_highest_frequency if truss.problem.maximizes else _least_volume)(truss, search, run)
    if sizes is None and closed:
        return Outcome(termination="a verified dual certificate rules out every design", proof="infeasible")
    termination = "the gap is closed" if closed else run.stopped or "the search ended with the gap open"
    if sizes is None:
        return Outcome(termination=termination, bound=bound)
    eigenvalues = truss.pencil.eigenvalues(sizes)
    multiplicity = int(np.sum(eigenvalues <= eigenvalues[:1] * (1 + REPEATED)))
    convex = not search.least_present.any()
    duals = frequency_prices(truss, sizes, cuts, search.rows(sizes)) if cuts and convex else {}
    return Outcome(truss.design(sizes), termination, bound, metrics={"multiplicity": multiplicity}, duals=duals)


def _least_volume(truss: VibratingTruss, search: Search, run: Run) -> _Ending:
    """The sizes, the bound, whether the question is settled, and the cuts behind the bound."""
    found = search.least(truss.pencil, truss.volume_limit, partial(_report, truss, run))
    if found.bound > truss.volume_limit or found.bound == math.inf:
        return None, None, True, None
    if found.sizes is None and _is_out_of_reach(truss.pencil, search):
        return None, None, True, None
    return found.sizes, truss.objective(found.bound), found.is_within(search.gap), found.cuts


def _is_out_of_reach(pencil: Pencil, search: Search) -> bool:
    """Whether the cuts of a slightly lower limit prove that no sizes meet the pencil's.

    At its own limit a cut leaves some members a gain of almost nothing, and so gives a huge bound but no proof.
    Cuts hold for every limit, and at a higher one those members add more mass than stiffness.
    """
    for share in _LOWER_LIMITS:
        if search.stopped():
            break
        easier = search.convex(replace(pencil, eigenvalue=share * pencil.eigenvalue))
        if easier.cuts and least_cost(pencil, easier.cuts, search.rows(pencil.lower)) == math.inf:
            return True
    return False


def _report(truss: VibratingTruss, run: Run, found: Found) -> None:
    run.report(
        objective=None if found.sizes is None or found.cost > truss.volume_limit else truss.objective(found.cost),
        bound=truss.objective(found.bound) if found.bound < math.inf else None,
    )


def _highest_frequency(truss: VibratingTruss, search: Search, run: Run) -> _Ending:
    """The sizes, the bound in Hz, whether the question is settled, and the cuts behind the bound."""
    pencil = truss.pencil
    if pencil.cost @ pencil.lower > truss.volume_limit * (1 + 1e-12):
        return None, None, True, None
    needed = float(truss.problem.eigenvalue_limits.max(initial=0.0)) / truss.eigenvalue_unit
    best, bound, closed, cuts = None, None, False, None
    for step in search.stiffest(pencil, truss.volume_limit):
        best, low, high, cuts = step
        if high < needed:
            return None, None, True, None
        bound = truss.hertz(high) if high < math.inf else None
        closed = high * (1 - search.gap) ** 2 <= low
        run.report(objective=None if best is None else truss.hertz(low), bound=bound)
    return best, bound, closed, cuts
