"""From the areas of a round of member adding to a clean design that passes the check."""

import numpy as np

from kingpost.formulations.layout import Layout, layout_lp
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.values import Floats, Ints
from kingpost.solvers.layout_pricing import costs
from kingpost.solvers.linear import solve_program

# Members thinner than these fractions of the thickest are filtered out, the boldest filter first.
_FILTERS = (1e-4, 1e-6, 1e-8, 0.0)
# An area below this fraction of the largest is a solver's way of writing zero.
_NEGLIGIBLE = 1e-10
_VERTEX = {"solver": "ipx", "run_crossover": "on", "primal_feasibility_tolerance": 1e-9}


def clean_design(layout: Layout, members: Ints, area: Floats, enough: float, run: Run) -> TrussDesign:
    """Filter out thin members and solve the rest again, to a vertex, which has the fewest members.

    A filter is accepted if its design passes the check and costs no more than `enough`.
    """
    found: list[tuple[float, TrussDesign]] = []
    tried = 0
    for thinnest in _FILTERS:
        kept = members[area > thinnest * area.max()]
        if len(kept) == tried or run.stopped:
            continue
        tried, stated = len(kept), layout_lp(layout, kept)
        answer = solve_program(stated.program, run, _VERTEX)
        if answer.x is None:
            continue
        sized = stated.areas @ answer.x
        design = _design(layout, kept, sized)
        if layout.problem.assess(design).check.passed:
            found.append((float(costs(layout, kept) @ sized), design))
            if found[-1][0] <= enough:
                break
    return min(found, key=lambda pair: pair[0])[1] if found else _design(layout, members, area)


def _design(layout: Layout, members: Ints, area: Floats) -> TrussDesign:
    present = np.flatnonzero(area > _NEGLIGIBLE * area.max())
    ends = layout.ends[members[present]]
    order = np.lexsort(ends.T[::-1])
    sized = np.minimum(area[present][order], layout.greatest_area) * layout.area_unit
    return TrussDesign(layout.problem.structure.with_members(ends[order]), sized)
