"""Branch and bound on the continuous relaxation of a catalogue (Ohsaki, §6.3).

A local optimum bounds its branch only where the relaxation is convex, as it is for limits on compliance and volume.
There the bound comes from the tangents of the limits, so it holds however well the nonlinear program was solved.
"""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.heuristics.discrete.relaxation import Relaxation, Relaxed
from kingpost.heuristics.discrete.trials import Search, searching
from kingpost.models.discrete import Sizing
from kingpost.models.values import Floats, Ints, count
from kingpost.solvers.adapters.linear import solve_program


def is_convex(sizing: Sizing) -> bool:
    """Compliance is convex in the areas of a truss, even under its own weight."""
    problem = sizing.problem
    limits = {feature for feature in problem.features if "limit" in feature or "rule" in feature}
    convex = limits <= {"a compliance limit", "a volume limit"}
    return convex and problem.kind == "truss" and not problem.plastic and not sizing.offers.removable.any()


@searching
def branch_and_bound(search: Search) -> str:
    search.judge(search.sizing.counts[None] - 1)
    return branch(search, count(search.run.options["max_nodes"], "option max_nodes", 1))


def branch(search: Search, most: int) -> str:
    """Take the branch of least bound, solve its relaxation, round that up, and divide it between two sections."""
    sizing, relaxation, convex = search.sizing, Relaxation(search), is_convex(search.sizing)
    order, search.solver = itertools.count(), "slsqp"
    root = (search.bound, next(order), np.zeros_like(sizing.counts), sizing.counts - 1, None)
    branches: list[tuple[float, int, Ints, Ints, Floats | None]] = [root]
    for node in range(most):
        if not branches or branches[0][0] >= search.cost * (1 - search.run.gap / 2):
            break
        if convex and node % 20 == 0:
            search.prove(branches[0][0])
        bound, _, lower, upper, start = heapq.heappop(branches)
        search.metrics["nlps"] = node + 1
        if (lower == upper).all():
            search.judge(lower[None])
            continue
        found = relaxation.optimum(lower, upper, start)
        search.judge(np.clip(relaxation.rounded_up(found.area), lower, upper)[None])
        if convex:
            bound = max(bound, _tangent_bound(search, found, lower, upper))
        else:
            search.judge(np.abs(relaxation.areas - found.area[:, None]).argmin(axis=1).clip(lower, upper)[None])
            if not found.feasible and start is not None:
                found = relaxation.optimum(lower, upper, relaxation.areas[sizing.groups, upper])
            bound = max(bound, float(sizing.price @ found.area)) if found.feasible else math.inf
        if bound < search.cutoff:
            for ends in _halves(relaxation, found.area, lower, upper):
                heapq.heappush(branches, (bound, -next(order), *ends, found.area))
    least = branches[0][0] if branches else math.inf
    if convex:
        search.prove(least)
    if least < search.cost * (1 - search.run.gap / 2):
        return "work limit (option max_nodes)"
    return "converged" if convex else "search ended; the relaxation is not convex, so its optima prove nothing"


def _halves(relaxation: Relaxation, area: Floats, lower: Ints, upper: Ints) -> list[tuple[Ints, Ints]]:
    """Divide the group whose area is furthest, in cost, from any section."""
    areas = relaxation.areas
    distance = relaxation.sizing.price * np.abs(areas - area[:, None]).min(axis=1)
    group = int(np.where(lower < upper, distance, -1.0).argmax())
    cut = np.clip(np.searchsorted(areas[group], area[group], side="right") - 1, lower[group], upper[group] - 1)
    below, above = upper.copy(), lower.copy()
    below[group], above[group] = cut, cut + 1
    return [(lower, below), (above, upper)]


def _tangent_bound(search: Search, found: Relaxed, lower: Ints, upper: Ints) -> float:
    """The least cost under the limits' tangents, which lie below them."""
    sizing, unit = search.sizing, float(search.sizing.price @ found.area)
    slopes = found.slopes * found.area
    low, high = (sizing.sections(end)[:, 0] / found.area for end in (lower, upper))
    # The slopes are differences, so each row gets room for their error.
    room = 1 + 1e-6 + 1e-5 * np.abs(slopes).sum(axis=1) - found.ratios + slopes.sum(axis=1)
    program = LinearProgram(
        sizing.price * found.area / unit, sparse.csr_array(slopes), np.full(len(room), -np.inf), room, low, high
    )
    answer = solve_program(program, replace(search.run, solver=None, solver_options={}, log=False))
    return math.inf if answer.proof == "infeasible" else unit * (answer.bound or 0.0)
