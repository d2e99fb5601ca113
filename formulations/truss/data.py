"""The data of a truss problem under the textbook's names, keyed by the user's ids.

The direction cosines are derived here on purpose, apart from the matrices that the check uses.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kingpost.formulations.algebraic import Model
from kingpost.models.selectors import AXES
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Id

Dof = tuple[Id, str]
"""A node and one of its free axes."""

# A direction cosine below this is the rounding of a right angle.
_ROUNDING = 1e-10
# An area below this fraction of the largest is a solver's way of writing zero.
NEGLIGIBLE_AREA = 1e-9


@dataclass(frozen=True, eq=False)
class TrussData:
    """All in the problem's own units. `force_unit` and `area_unit` are typical sizes, for scaling."""

    problem: TrussProblem
    length: dict[Id, float]
    tension: dict[Id, float]
    compression: dict[Id, float]
    cosines: dict[Dof, list[tuple[Id, float]]]
    """The rows of the equilibrium matrix B, as (member, entry)."""
    weight: dict[Dof, list[tuple[Id, float]]]
    """The self-weight at a degree of freedom, as (member, force per unit area)."""
    load: dict[Id, dict[Dof, float]]
    force_unit: float
    area_unit: float

    @classmethod
    def of(cls, problem: TrussProblem) -> Self:
        truss, names = problem.truss, problem.truss.member_ids
        free = {(node, axis): (truss.node_ids[node], AXES[axis]) for node, axis in np.argwhere(~problem.fixed).tolist()}
        cosines: dict[Dof, list[tuple[Id, float]]] = {dof: [] for dof in free.values()}
        weight: dict[Dof, list[tuple[Id, float]]] = {dof: [] for dof in free.values()}
        unit_weight, lengths = problem.unit_weight.tolist(), truss.lengths.tolist()
        for member, (start, end), span, length in zip(
            names, truss.ends.tolist(), truss.spans.tolist(), lengths, strict=True
        ):
            for node, sign in ((start, -1), (end, 1)):
                for axis, run in enumerate(span):
                    if dof := free.get((node, axis)):
                        if abs(run) > _ROUNDING * length:
                            cosines[dof].append((member, sign * run / length))
                        if unit_weight[axis]:
                            weight[dof].append((member, unit_weight[axis] * length / 2))
        tension, compression = problem.stress_limits(truss)
        return cls(
            problem,
            dict(zip(names, lengths, strict=True)),
            dict(zip(names, tension.tolist(), strict=True)),
            dict(zip(names, compression.tolist(), strict=True)),
            cosines,
            weight,
            {
                case: {dof: float(load[at]) for at, dof in free.items()}
                for case, load in zip(problem.cases, problem.load, strict=True)
            },
            *_units(problem, np.append(tension, compression)),
        )

    def design_from(self, model: Model) -> TrussDesign:
        area = np.array([model.area[member].value or 0.0 for member in self.length])
        least = 0.0 if self.problem.design.removable else self.problem.area_bounds[0]
        return TrussDesign(self.problem.truss, np.where(area > NEGLIGIBLE_AREA * area.max(), area, least))

    def areas_of(self, model: Model, design: TrussDesign) -> list[tuple[Any, float]]:
        return [(model.area[member], design.areas.get(member, 0.0)) for member in self.length]


def _units(problem: TrussProblem, strengths: Any) -> tuple[float, float]:
    force = float(np.abs(problem.load[:, ~problem.fixed]).max(initial=0.0))
    strengths = strengths[np.isfinite(strengths)]
    stress = float(np.median(strengths)) if strengths.size else 1e-3 * (problem.material.E or 1.0)
    area = force / stress or problem.area_bounds[0] or 1.0
    return force or area * stress, area
