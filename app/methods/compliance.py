"""Methods of design for stiffness."""

from typing import Any

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT
from kingpost.methods.method import Method
from kingpost.methods.sizes import MEMBER_ADDING

_GOALS = {*LEAST_WEIGHT, "minimize compliance", "a compliance limit", "a volume limit", "removable members"}
# From this many candidates, adding members beats solving the whole SOCP.
_LARGE = 3000


def _is_large(problem: Any) -> bool:
    return bool(problem.structure.member_count >= _LARGE)


METHODS = (
    Method(
        "compliance-lp",
        "Least compliance for a volume, or the converse, for one load case (LP by member adding)",
        run="kingpost.solvers.compliance.lp:compliance_by_lp",
        solvers="lp",
        needs={"elastic behaviour"},
        honours=_GOALS,
        size_limits=MEMBER_ADDING,
    ),
    Method(
        "compliance-adding",
        "The same for several load cases on a large ground structure (SOCP by member adding)",
        run="kingpost.solvers.compliance.adding:compliance_by_adding",
        solvers="socp",
        needs={"elastic behaviour"},
        honours={*_GOALS, "several load cases"},
        automatic=_is_large,
        size_limits=MEMBER_ADDING,
    ),
    Method(
        "compliance-socp",
        "The same with groups, area bounds and self-weight (SOCP)",
        run="kingpost.solvers.compliance.method:compliance_design",
        formulate="kingpost.formulations.compliance.model:compliance_socp",
        solvers="socp",
        needs={"elastic behaviour"},
        honours={*_GOALS, *CONTINUOUS_AREAS, "several load cases", "self-weight"},
    ),
)
