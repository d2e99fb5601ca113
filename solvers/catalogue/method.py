"""The default for catalogues: round the continuous optimum, improve it, and tighten the bound in the time left."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.heuristics.discrete.beam import Expansion
from kingpost.heuristics.discrete.descent import Descents
from kingpost.heuristics.discrete.enumeration import exhaust
from kingpost.heuristics.discrete.relaxation import Relaxation
from kingpost.heuristics.discrete.trials import Search, Stopped, searching
from kingpost.models.errors import InputError
from kingpost.models.truss.limits import Euler
from kingpost.models.truss.parts import Bounds, Design, Rules
from kingpost.models.values import Floats, Ints, count
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.catalogue.branching import branch, is_convex

QUICK_NODES = {"mip_pscost_minreliable": 0, "mip_allow_restart": False}
"""HiGHS' options for a search of few nodes, where strong branching and restarts would not pay."""

# Budgets in nominal seconds, which come from the size of the problem and not from the clock.
_ENUMERATION, _IMPROVEMENT = 2.0, 12.0
# Without a time limit, the model gets this many nodes times force parts, and is not built beyond the second number.
_NODE_WORK, _SMALL_MODEL, _LARGE_MODEL = 100_000, 1500, 100_000


@searching
def default(search: Search) -> str:
    sizing, run = search.sizing, search.run
    asked = run.options["patience"]
    usual = (12 + len(sizing.groups)) * (1 if run.time_limit == math.inf else 2)
    patience = usual if asked == "auto" else count(asked, "option patience")
    search.judge(sizing.counts[None] - 1)
    if sizing.problem.plastic or sizing.combinations > _ENUMERATION / sizing.work:
        if not sizing.problem.plastic:
            # Among topologies the model is often the better searcher, so it must get its turn.
            improve_within(search, patience, 1 / 3 if sizing.offers.removable.any() else 1.0)
        if search.bound == math.inf:
            return "the continuous relaxation has no solution"
        return "converged" if search.closed else _tighten(search)
    exhaust(search, [np.arange(places) for places in sizing.counts])
    search.prove(math.inf)
    return "every design is accounted for"


def improve_within(search: Search, patience: int, share: float) -> None:
    """`improve`, in a share of the time left."""
    run = search.run
    search.run = run.within(share * run.remaining)
    with suppress(Stopped):
        improve(search, patience)
    search.run = run


def improve(search: Search, patience: int) -> None:
    """Round the continuous optima, and descend from them and from shaken designs."""
    sizing, run, relaxation = search.sizing, search.run, Relaxation(search)
    if not search.analyses:
        search.judge(sizing.counts[None] - 1)
    areas = _continuous_optima(search, relaxation)
    if search.bound == math.inf or sizing.combinations == 1:
        return
    starts = [relaxation.rounded_up(area) for area in areas]
    starts += [np.abs(relaxation.areas - area[:, None]).argmin(axis=1) for area in areas]
    # Rounding up may still fail, so a few larger steps give a safe design early.
    search.judge(np.minimum(starts[0] + np.array([0, 1, 2, 4, 8])[:, None], sizing.counts - 1))
    most = _IMPROVEMENT if run.time_limit == math.inf else math.inf
    Descents(search, _cheapest).iterate(list(np.unique(starts, axis=0)), patience, most)


def _cheapest(search: Search, expansion: Expansion) -> Ints | None:
    """The cheapest choice that keeps the expansion's rows and beats the best, as far as a short MILP can tell."""
    groups, options = np.ones(len(search.sizing.groups)), len(expansion.cost)
    rows = sparse.csr_array(np.vstack([expansion.change.T.round(7), expansion.cost]))
    upper = np.concatenate([groups, 1 - expansion.ratios, [search.cost * (1 - 1e-5) / expansion.unit]])
    lower = np.append(groups, np.full(rows.shape[0], -np.inf))
    matrix = sparse.vstack([expansion.one_each, rows], format="csr")
    program = LinearProgram(
        expansion.cost, matrix, lower, upper, np.zeros(options), np.ones(options), np.ones(options, bool)
    )
    run = replace(search.run, solver=None, solver_options={}, log=False)
    x = solve_program(program, run, {"mip_max_nodes": 100, "mip_rel_gap": 2e-3, **QUICK_NODES}).x
    return None if x is None else expansion.place[x > 0.5]


def _continuous_optima(search: Search, relaxation: Relaxation) -> list[Floats]:
    """By `sqp` for a truss, and by the interpolated catalogue wherever one range of areas does not describe it."""
    sizing, table = search.sizing, search.sizing.offers.table
    areas = _by_sqp(search) if sizing.problem.kind == "truss" else []
    plain = not (np.ptp(table[:, [0, -1], 0], axis=0).any() or np.isfinite(table[..., 1]).any())
    if not areas or (not plain and len(sizing.groups) * sizing.work < 0.05):
        start = np.maximum(areas[0], relaxation.areas[:, 0]) if areas else None
        areas.append(relaxation.optimum(np.zeros_like(sizing.counts), sizing.counts - 1, start).area)
    return [np.clip(area, relaxation.areas[:, 0], relaxation.areas[:, -1]) for area in areas[::-1]]


def _by_sqp(search: Search) -> list[Floats]:
    """The optimum of a continuous problem that admits every design of this one, so that its bound holds too."""
    from kingpost.solvers.sizing.method import sparse_sqp, sqp

    sizing, problem, table = search.sizing, search.sizing.problem, search.sizing.offers.table
    area, removable, limits = table[..., 0], bool(sizing.offers.removable.any()), problem.limits
    if (euler := limits.euler) and np.isfinite(table[..., 1]).any():
        thick = np.where(area > 0, area, np.inf)
        slender = euler.own_stress(1.0, np.where(area > 0, area, 1.0), table[..., 1], 1.0) / thick
        euler = Euler(inertia=float(np.nanmax(slender)) / math.pi**2)
    bounds = Bounds(None if removable else float(area.min()), float(area.max()))
    design = Design(minimize=problem.goal, area=bounds, removable=removable)
    run = search.run.within(search.run.remaining / 2)
    options = {"max_iterations": 100, "restarts": 4 if len(area) <= 40 else 0}
    run = replace(run, options=options, solver=None, solver_options={}, progress=None, log=False)
    rows = len(run.record.history)
    try:
        relaxed = replace(problem, design=design, rules=Rules(), areas=None, limits=replace(limits, euler=euler))
        outcome = (sqp if len(area) <= 600 else sparse_sqp)(relaxed, run)
    except InputError:
        return []
    finally:
        # Its objectives are those of designs that are in no catalogue.
        del run.record.history[rows:]
    search.prove(math.inf if outcome.proof == "infeasible" else outcome.bound or 0.0)
    if outcome.design is None:
        return []
    return [outcome.design.area[np.unique(sizing.structure.group_of, return_index=True)[1]]]


def _tighten(search: Search) -> str:
    """By branch and bound where the relaxation is convex, and otherwise by the mixed-integer model."""
    sizing, problem, timed = search.sizing, search.sizing.problem, search.run.time_limit < math.inf
    search.poll()
    words = "work limit; with a time limit the search for a proof goes on"
    if is_convex(sizing):
        ended = branch(search, 10**9 if timed else int(np.clip(0.2 / (len(sizing.groups) * sizing.work), 1, 300)))
        return ended if search.closed else words
    parts = (
        int(sizing.counts[sizing.structure.group_of].sum()) * len(problem.cases) * (1 + 2 * (problem.kind == "frame"))
    )
    needed = problem.plastic or search.best is None
    # Building the model cannot be interrupted, and takes about a second for every 3,000 parts.
    room = min(_LARGE_MODEL, 1000 * search.run.remaining) if timed else _SMALL_MODEL * (20 if needed else 1)
    if parts and (problem.plastic or parts <= room):
        with suppress(InputError):
            with search.run.building():
                # Loading Pyomo takes a second or so, which only a solve that uses it should pay.
                from kingpost.formulations.catalogue.model import catalogue_milp
                from kingpost.solvers.catalogue.milp import solve_model

                formulation = catalogue_milp(problem)
            search.poll()
            nodes = (
                None if timed else 20_000 if problem.plastic else max(_NODE_WORK * (10 if needed else 1) // parts, 1)
            )
            ended = solve_model(search, formulation, nodes)
            return ended if search.closed or timed else words
    return words if not timed else "no better design was found, and no model can tighten the bound in the time left"
