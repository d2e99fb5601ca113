"""The prices of the limits of frequency design, from the dual matrix Y behind its bound.

The least volume rises with λ at the rate ⟨M(x), Y⟩, which holds at repeated eigenvalues too.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linprog

from kingpost.formulations.frequency.vibrating_truss import VibratingTruss
from kingpost.models.values import Floats
from kingpost.solvers.duals.price_table import Price, PriceTable, price_table, size_places
from kingpost.solvers.frequency.bounds import Cuts

# Multipliers that prove less than the design's cost by this share price nothing. A bound this near is active.
_NEAR = 1e-3
_WORTH = 1e-4


def frequency_prices(truss: VibratingTruss, sizes: Floats, cuts: Cuts, rows: tuple[Floats, Floats]) -> PriceTable:
    """The change in the objective for a unit rise of each active limit. `rows` are the user's, as G x ≥ h."""
    problem, pencil = truss.problem, truss.pencil
    eigenvalue = float(pencil.eigenvalues(sizes)[0]) if problem.maximizes else pencil.eigenvalue
    matrix = np.vstack([cuts.stiffness - eigenvalue * cuts.mass, rows[0]])
    right = np.concatenate([eigenvalue * cuts.fixed_mass, rows[1]])
    norms = np.abs(matrix).max(axis=1)
    norms[norms == 0] = 1.0
    bounds, cost = np.column_stack([pencil.lower, pencil.upper]), float(pencil.cost @ sizes)
    found = linprog(pencil.cost, -matrix / norms[:, None], -right / norms, bounds=bounds)
    if not found.success or found.fun < cost * (1 - _NEAR):
        return {}
    weights = -found.ineqlin.marginals / norms
    slope = float(weights[: len(cuts.fixed_mass)] @ (cuts.mass @ sizes + cuts.fixed_mass))
    hertz_slope = slope * 2 * eigenvalue / truss.hertz(eigenvalue) if eigenvalue else 0.0
    if problem.maximizes:
        if hertz_slope <= 0 or cost * truss.volume_unit < (problem.limits.volume or math.inf) * (1 - _NEAR):
            return {}
        worth, limit = -1 / hertz_slope, ("volume", "truss", 1 / hertz_slope / truss.volume_unit)
    elif problem.limits.eigenvalue and problem.limits.eigenvalue[0] >= problem.eigenvalue_limits[0]:
        worth, limit = truss.objective(1.0), ("eigenvalue", "mode 1", truss.objective(slope) / truss.eigenvalue_unit)
    else:
        worth, limit = truss.objective(1.0), ("frequency", "mode 1", truss.objective(hertz_slope))
    return price_table([limit, *_area_prices(truss, sizes, pencil.cost - weights @ matrix, worth)])


def _area_prices(truss: VibratingTruss, sizes: Floats, reduced: Floats, worth: float) -> Iterator[Price]:
    """`worth` is the change in the objective for a unit more of the pencil's cost."""
    pencil, layout = truss.pencil, truss.problem.truss
    place, firsts = size_places(layout), np.unique(layout.group_of, return_index=True)[1]
    for size in np.flatnonzero(np.abs(reduced) > _WORTH * pencil.cost):
        key, end = ("area.min", pencil.lower[size]) if reduced[size] > 0 else ("area.max", pencil.upper[size])
        if end and abs(sizes[size] - end) <= 10 * _NEAR * sizes[size]:
            yield key, place(layout.member_ids[firsts[size]]), worth * reduced[size] / truss.area_unit
