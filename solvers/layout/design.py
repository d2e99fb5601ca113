"""From the areas of a round of member adding to a clean design that passes the check."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kingpost.formulations.layout.model import Layout, layout_lp
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Bools, Floats, Ints
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.thickening import thickened

# An area below this fraction of the largest is a solver's way of writing zero.
_NEGLIGIBLE = 1e-10
_VERTEX = {"solver": "ipx", "run_crossover": "on", "primal_feasibility_tolerance": 1e-9}


@dataclass(frozen=True)
class Cleaned:
    """A design, and the scaled cost of the LP that it came from."""

    design: TrussDesign
    cost: float
    passed: bool


def clean_design(layout: Layout, members: Ints, area: Floats, enough: float, run: Run) -> Cleaned | None:
    """Filter out thin members and solve the rest again, to a vertex, which has the fewest members.

    The first filter is taken whose design passes the check and costs no more than `enough`.
    """
    found: list[Cleaned] = []
    tried = 0
    for chosen in _filters(layout.ends[members], area / area.max()):
        kept = members[chosen]
        if len(kept) == tried or run.stopped:
            continue
        tried, stated = len(kept), layout_lp(layout, kept)
        answer = solve_program(stated.program, run, _VERTEX)
        if answer.x is None or answer.objective is None:
            continue
        design, passed = _made_good(layout.problem, _design(layout, kept, stated.areas @ answer.x))
        found.append(Cleaned(design, answer.objective, passed))
        if passed and answer.objective <= enough:
            break
    return min(found, key=lambda cleaned: (not cleaned.passed, cleaned.cost), default=None)


def hurried_design(layout: Layout, members: Ints, area: Floats) -> Cleaned | None:
    """Converged areas without their thin members, if they all but pass. That spares a stopped run the LP."""
    kept = area > 1e-7 * area.max()
    design = _design(layout, members[kept], area[kept])
    good, passed = _made_good(layout.problem, design)
    if not passed or good.volume > 1.001 * design.volume:
        return None
    return Cleaned(good, good.volume * layout.problem.cost_per_volume / layout.cost_unit, True)


def _filters(ends: Ints, thickness: Floats) -> Iterator[Bools]:
    """Choices of members to keep, the boldest first."""
    yield thickness > 1e-3
    yield thickness > 1e-5
    # A thin member may brace a kink in a thick one. Filtering out joints instead leaves other braces to choose from.
    yield np.logical_and(*np.isin(ends, ends[thickness > 1e-4]).T)
    yield thickness > 1e-8
    yield thickness > 0


def _design(layout: Layout, members: Ints, area: Floats) -> TrussDesign:
    present = np.flatnonzero(area > _NEGLIGIBLE * area.max())
    ends = layout.ends[members[present]]
    order = np.lexsort(ends.T[::-1])
    sized = np.minimum(area[present][order], layout.greatest_area) * layout.area_unit
    return TrussDesign(layout.problem.structure.with_members(ends[order]), sized)


def _made_good(problem: TrussProblem, design: TrussDesign) -> tuple[TrussDesign, bool]:
    """The design, thickened if a solver's tolerance or elastic behaviour overstresses it, and whether it passes."""
    thicker = design
    # More material weighs more, so self-weight takes several tries.
    for attempt in range(6):
        check = problem.assess(thicker).check
        if check.passed:
            return thicker, True
        if "stress" not in check.ratios or not 1 < check.ratios["stress"].ratio < math.inf:
            break
        factor = check.ratios["stress"].ratio ** (1 + attempt / 2)
        thicker = thickened(problem, thicker, factor)
    return design, False
