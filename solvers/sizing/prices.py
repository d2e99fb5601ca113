"""The multipliers of a sized design, as the prices of the limits that the user stated."""

import numpy as np

from kingpost.formulations.sizing.local import LocalModel
from kingpost.solvers.sizing.descent import Found

# A limit is active within this share of itself, and worth naming from this share of the objective.
_ACTIVE, _WORTH = 1e-3, 1e-8


def prices(found: Found) -> dict[str, dict[str, float]]:
    """The change in the objective for a unit rise of each active limit, by its key and then by place."""
    program, x, problem = found.program, found.x, found.program.problem
    # The frequency goes as the cost to the power −½.
    unit = program.objective(x) * (-0.5 if problem.maximizes else 1.0)
    rows = np.flatnonzero((found.multipliers > _WORTH) & (found.residuals > -_ACTIVE))
    table: dict[str, dict[str, float]] = {}

    def add(name: str, place: str, price: float) -> None:
        places = table.setdefault(name, {})
        places[place] = places.get(place, 0.0) + float(unit * price)

    for limit, chosen, own in program.families(rows):
        slopes = np.broadcast_to(limit.slope, limit.count)
        for row, multiplier in zip(own.tolist(), found.multipliers[rows[chosen]], strict=True):
            if slopes[row]:
                add(limit.name, limit.place(row), multiplier * slopes[row])
    gradient = LocalModel(program, x).gradient(rows, found.multipliers[rows])
    groups = {member: name for name, members in problem.truss.groups.items() for member in members}
    least, most = problem.area_bounds
    for size, first in enumerate(np.unique(program.group, return_index=True)[1]):
        name, end = ("area.min", least) if gradient[size] > 0 else ("area.max", most)
        area, member = program.area_unit * x[size], program.truss.member_ids[first]
        if abs(gradient[size]) > _WORTH and abs(area - end) <= _ACTIVE * area:
            add(name, f"group {groups[member]}" if member in groups else f"member {member}", gradient[size] / area)
    return table
