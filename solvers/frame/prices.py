"""The prices of the limits of an elastic frame: the multipliers that make its design stationary."""

import numpy as np
from scipy.optimize import nnls

from kingpost.models.frame.sensitivities import Response
from kingpost.solvers.duals.price_table import Price, PriceTable, price_table, size_places

# A limit is active within this share of itself, and worth naming from this share of the objective.
_ACTIVE, _WORTH = 1e-4, 1e-6
# Multipliers that leave more than this share of the objective's gradient unexplained price nothing.
_STATIONARY = 1e-2


def frame_prices(response: Response) -> PriceTable:
    """The change in the objective for a unit rise of each active limit."""
    problem, ratios = response.problem, response.ratios
    frame, choices, movements = problem.structure, problem.choices, problem.movements
    leaders = np.unique(frame.group_of, return_index=True)[1]
    area, size = response.design["A"][leaders], size_places(frame)
    rows = np.flatnonzero(np.abs(ratios) > 1 - _ACTIVE)
    # For each active limit: its gradient by the logarithms of the areas, and the price that a unit multiplier gives.
    gradients = list(np.sign(ratios[rows, None]) * response.slopes(rows))
    units: list[Price] = []
    for case, row in zip(*np.divmod(rows, len(ratios) // len(problem.cases)), strict=True):
        name = problem.cases[case]
        if (movement := row - len(response.stressed)) >= 0:
            place = f"{movements.places[movement]}, case {name}"
            units.append((movements.kinds[movement], place, -1 / movements.limits[movement]))
        else:
            member = response.stressed[row]
            units.append(
                ("stress", f"member {frame.member_ids[member]}, case {name}", -1 / problem.stress_limit[member])
            )
    for key, ends, sign in (("area.min", choices.least, -1), ("area.max", choices.greatest, 1)):
        for group in np.flatnonzero(np.abs(area - ends[leaders]) <= _ACTIVE * area):
            gradients.append(sign * (np.arange(len(area)) == group))
            units.append((key, size(frame.member_ids[leaders[group]]), -sign / area[group]))
    if not units:
        return {}
    shares = np.bincount(frame.group_of, frame.lengths) * area / response.design.volume
    try:
        multipliers, residual = nnls(np.transpose(gradients), -shares)
    except RuntimeError:
        return {}
    if residual > _STATIONARY * np.linalg.norm(shares):
        return {}
    objective = problem.cost_per_volume * response.design.volume
    return price_table(
        (key, place, objective * multiplier * unit)
        for (key, place, unit), multiplier in zip(units, multipliers, strict=True)
        if multiplier > _WORTH
    )
