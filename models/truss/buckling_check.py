"""The part of the independent check that judges buckling. It always takes the elastic forces."""

import math
from typing import Any

import numpy as np

from kingpost.models.check import Ratio, worst
from kingpost.models.errors import MechanismError, listing
from kingpost.models.truss.buckling import buckling_analysis
from kingpost.models.truss.euler import columns_of, euler_ratios, toppling_member
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Floats

# A member below this share of the largest area may be too thin to act as a brace.
_THIN = 1e-2


def buckling_ratios(stiffness: Stiffness, metrics: dict[str, Any], warnings: list[str]) -> dict[str, Ratio]:
    """The ratios `euler` and `buckling`. Raises `MechanismError` where compression upsets a mechanism."""
    problem, design, limits = stiffness.problem, stiffness.design, stiffness.problem.limits
    ratios: dict[str, Ratio] = {}
    if not (limits.euler or limits.buckling) or not problem.cases:
        return ratios
    forces = static_analysis(stiffness).forces
    if limits.euler:
        ratios["euler"] = _euler_ratio(stiffness, forces)
    if limits.buckling:
        factors = _lowest_factors(stiffness, forces)
        if not factors.all():
            raise MechanismError(
                f"the buckling factor is zero in case {problem.cases[factors.argmin()]}: "
                f"node {listing(stiffness.loose_nodes)} can move freely; brace it"
            )
        if factors.min() < math.inf:
            metrics["buckling_factor"] = float(factors.min())
        ratios["buckling"] = worst(limits.buckling / factors, lambda k: f"case {problem.cases[k]}")
    elif (design.area[design.present] < _THIN * design.area.max()).any():
        factors = _lowest_factors(stiffness, forces)
        if (factors < 1).any():
            warnings.append(
                "the Euler limit takes a brace of any area for rigid, but with pinned joints the truss buckles at "
                f"{factors.min():.3g} times its loads; give design.area.min or limits.buckling"
            )
    return ratios


def _euler_ratio(stiffness: Stiffness, forces: Floats) -> Ratio:
    truss, cases, columns = stiffness.design.truss, stiffness.problem.cases, columns_of(stiffness)
    for case, row in zip(cases, forces, strict=True):
        if (member := toppling_member(truss, columns, row)) is not None:
            raise MechanismError(
                f"member {truss.member_ids[member]} is compressed in case {case}, "
                "and nothing keeps it from swinging aside; brace its ends"
            )

    def place(case: int, member: int) -> str:
        chain = [truss.member_ids[i] for i in np.flatnonzero(columns.number == columns.number[member])]
        within = f" in the unbraced chain {listing(chain)}" if len(chain) > 1 else ""
        return f"member {truss.member_ids[member]}{within}, case {cases[case]}"

    return worst(euler_ratios(stiffness, columns, forces), place)


def _lowest_factors(stiffness: Stiffness, forces: Floats) -> Floats:
    """For each load case; ∞ where nothing buckles."""
    try:
        return np.array([buckling_analysis(stiffness, row, 1).factors.min(initial=math.inf) for row in forces])
    except (np.linalg.LinAlgError, RuntimeError):
        raise MechanismError("the truss is too close to a mechanism for its buckling factor to be computed") from None
