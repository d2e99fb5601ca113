"""From a solver's sizes to a design that meets the limit: strengthen it a little, and drop the dust."""

from collections.abc import Callable

import numpy as np
import scipy.linalg as la

from kingpost.formulations.frequency.pencil import Pencil
from kingpost.models.values import Bools, Floats
from kingpost.solvers.frequency.bounds import Cuts

# Moves sizes to the nearest that keep a pencil's bounds and the user's rows, if there are any.
Admit = Callable[[Pencil, Floats], Floats | None]

LEAST_STEP = 1e-8
THIN = 10.0 ** np.arange(-3, -10, -1)  # fractions of the largest size below which members are tried without


def repaired(pencil: Pencil, sizes: Floats, directions: list[Floats], admit: Admit, ceiling: float) -> Floats | None:
    """The cheapest design below `ceiling` that meets the limit along any of the directions from `sizes`."""
    start = admit(pencil, sizes)
    if start is None or pencil.cost @ start >= ceiling:
        return None
    if pencil.is_met(start):
        return start
    best = None
    for direction in directions:
        found = _least_step(pencil, start, direction, admit, ceiling)
        if found is not None and pencil.cost @ found < ceiling:
            best, ceiling = found, float(pencil.cost @ found)
    return best


def _least_step(pencil: Pencil, start: Floats, direction: Floats, admit: Admit, ceiling: float) -> Floats | None:
    """Bisect the logarithm of the added cost: the designs that meet the limit form a convex set."""
    cost = float(pencil.cost @ start)
    direction = np.where(start < pencil.upper, direction, 0.0)
    if not direction.any() or cost == 0:
        return None
    direction = direction * cost / (pencil.cost @ direction)

    def design(step: float) -> Floats | None:
        trial = admit(pencil, start + step * direction)
        return trial if trial is not None and pencil.is_met(trial) else None

    short, enough = LEAST_STEP, min(ceiling / cost - 1, 10.0)
    best = design(enough)
    while best is not None and enough > 1.1 * short:
        step = float(np.sqrt(short * enough))
        if (trial := design(step)) is None:
            short = step
        else:
            best, enough = trial, step
    return best


def without_dust(pencil: Pencil, sizes: Floats, admit: Admit, ceiling: float) -> Floats:
    """Drop as many thin members as the limit allows for a cost below `ceiling`; some of them brace nodes."""
    for fraction in THIN:
        kept = braced(pencil, (sizes > fraction * sizes.max()) | (pencil.lower > 0))
        if np.array_equal(kept, sizes > 0):
            break
        trial = np.where(kept, sizes, 0.0)
        smaller = pencil.within(pencil.lower, np.where(kept, pencil.upper, 0.0))
        bracing = np.where(trial < THIN[0] * 10 * trial.max(), trial, 0.0)
        if kept.any() and (found := repaired(smaller, trial, [trial, bracing], admit, ceiling)) is not None:
            return found
    return sizes


def braced(pencil: Pencil, kept: Bools) -> Bools:
    """Of the sizes kept, those left when members that swing in a mechanism are removed in turn."""
    while kept.any():
        layout = pencil.within(pencil.lower, kept.astype(float))
        stiffness = layout.stiffness(kept.astype(float))
        if not stiffness.size:
            break
        mechanisms = la.eigh(stiffness, subset_by_value=(-np.inf, 1e-11 * stiffness.max() + 1e-300))[1]
        motion = Cuts.of(layout, mechanisms).total().mass[0]
        swinging = kept & (pencil.lower == 0) & (motion > 1e-9 * motion.max())
        if not swinging.any():
            break
        kept = kept & ~swinging
    return kept
