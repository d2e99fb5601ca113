"""What to relax when a truss problem has no design."""

import math

import numpy as np

from kingpost.models.errors import listing
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem

_MOST_MEMBERS = 20_000
_LOOSE = ("mechanism under", "swinging aside", "buckling factor is zero")
_CURES = {
    "a greatest area": "design.area.max",
    "a volume limit": "limits.volume",
    "a least area": "design.area.min",
    "a least area for removable members": "design.area.min",
    "a catalogue": "design.catalogue",
    "degree rules": "rules.degree",
    "a crossing rule": "rules.crossing",
    "a frequency limit": "the frequency limit",
    "displacement limits": "limits.displacement",
    "a compliance limit": "limits.compliance",
    "Euler buckling limits": "limits.euler",
    "a global buckling limit": "limits.buckling",
    "stress limits": "limits.stress",
}


def infeasibility_hint(problem: TrussProblem) -> str:
    """Says what even the fullest truss fails, and lists the limits that could give way."""
    keys = [key for name, key in _CURES.items() if name in problem.features]
    cures = f"relax {'one of ' * (len(keys) > 1)}{listing(keys, 12)}"
    if problem.structure.member_count > _MOST_MEMBERS or problem.goal == "load_factor":
        return cures
    truss = problem.truss
    area = np.full(truss.member_count, problem.area_bounds[1])
    if problem.offers:
        area = problem.offers.table[truss.group_of, -1, 0]
    largest = area.max()
    check = problem.assess(TrussDesign(truss, np.where(area < math.inf, area, 1.0))).check
    if mechanism := next((failure for failure in check.failures if any(words in failure for words in _LOOSE)), None):
        return f"even with every member, {mechanism}"
    short = [
        f"{name} is {worst.ratio:.4g} times its limit ({worst.where})"
        for name, worst in check.ratios.items()
        if not worst.passed and name in ("stress", "displacement", "compliance", "euler", "buckling")
    ]
    return f"with every member at the largest area, {short[0]}; {cures}" if short and largest < math.inf else cures
