"""Member adding along one interior-point path: each round is a single step, not a whole LP.

Prices on the path keep clear of their limits by about the duality gap, so a candidate shows its worth well before it
would be needed, and can join at the current barrier without a restart.
"""

from contextlib import suppress

import numpy as np

from kingpost.formulations.layout.model import Layout
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.layout.interior import InteriorPoint
from kingpost.solvers.layout.pricing import Prices, best, proves_infeasible
from kingpost.solvers.layout.search import Search

_MOST_STEPS, _MOST_STARTS = 150, 12
# Relative duality gaps: candidates are priced below the first, and slack members leave above the second.
# Later, a slack member may be all that holds an unused node still, and would come and go for ever.
_PRICING, _DROPPING = 0.3, 0.02
# The unbalanced force, beside the largest load, up to which a round's areas are worth making into a design.
_BALANCED = 0.05
# Displacements this many times the first gap mean that these members cannot carry the loads.
_DIVERGED = 1e9


def follow_path(search: Search, gap: float) -> bool:
    """Whether the gap over all candidates was closed. If not, `search` holds what was found on the way."""
    layout = search.layout
    with suppress(MemoryError):
        for start in range(_MOST_STARTS):
            point = InteriorPoint(layout, search.active)
            with suppress(np.linalg.LinAlgError, FloatingPointError), np.errstate(all="raise", under="ignore"):
                if _follow(search, point, gap):
                    return True
            if search.run.stopped or search.infeasible:
                break
            # A path that diverges does so along a movement that its members cannot resist. Add some that can.
            prices = Prices(point.field.ravel())
            worth = search.price(prices)
            search.infeasible = search.infeasible or proves_infeasible(layout, prices, worth)
            worth[point.members] = -np.inf
            new = np.flatnonzero(worth > 1)
            search.active = np.append(point.members, best(new, worth[new], len(point.members) // 3 + 10))
            search.end_round()
            if search.infeasible or (start and not new.size):
                break
    return False


def settled(layout: Layout, members: Ints, run: Run) -> Floats | None:
    """The best areas of these members alone, if a short path finds them."""
    with suppress(MemoryError, np.linalg.LinAlgError, FloatingPointError), np.errstate(all="raise", under="ignore"):
        point = InteriorPoint(layout, members)
        for _ in range(_MOST_STEPS // 3):
            if run.stopped:
                break
            point.advance(0.01)
            if point.complementarity < 1e-7 * point.objective and np.abs(point.unbalanced).max() < 1e-5:
                return point.area
    return None


def _follow(search: Search, point: InteriorPoint, target: float) -> bool:
    lasting, most = len(point.members), len(search.layout.free) // 2 + 10
    ceiling, crowded, stalls = _DIVERGED * point.complementarity, False, 0
    for _ in range(_MOST_STEPS):
        if search.run.stopped:
            break
        stalls = stalls + 1 if point.advance(0.3 if crowded else 0.01) < 0.01 else 0
        gap, unbalanced = point.complementarity / point.objective, np.abs(point.unbalanced).max()
        if stalls > 4 or gap < 1e-13 or np.abs(point.field).max() > ceiling:
            break
        if gap > _PRICING:
            continue
        worth = search.price(Prices(point.field.ravel()))
        search.active = point.members
        search.end_round(point.area if unbalanced < _BALANCED else None, point.objective)
        if search.infeasible:
            break
        if search.proves(point.objective, target) and gap < target and unbalanced < max(100 * target, 1e-6):
            return True
        kept = (worth[point.members] > 1 - max(2 * gap, 0.05)) | (gap < _DROPPING)
        kept[:lasting], worth[point.members] = True, -np.inf
        near = np.flatnonzero(worth > 1 - max(gap / 2, 0.005))
        violated = np.count_nonzero(worth[near] > 1)
        crowded = bool(violated > most / 4)
        if violated:
            point.exchange(kept, best(near, worth[near], most), point.complementarity / point.x.size, gap / 2)
    return False
