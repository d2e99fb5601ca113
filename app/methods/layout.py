"""Methods for large ground structures."""

from typing import Any

from kingpost.methods.features import LEAST_WEIGHT
from kingpost.methods.method import Method
from kingpost.methods.sizes import MEMBER_ADDING

# From this many candidates, adding members beats building and solving the whole model.
_LARGE = 2000
_SIMPLER = {"merged chains", "moving joints"}
# With any of these, the plastic optimum need not be an elastic design.
_NOT_ELASTIC = {"several load cases", "a greatest area"}


def _suits(problem: Any) -> bool:
    if problem.features & _SIMPLER:
        return True
    if not problem.plastic:
        limit = problem.limits.stress
        if problem.features & _NOT_ELASTIC or not (limit.tension and limit.compression):
            return False
        if problem.design.joint_cost:
            return True
    return bool(problem.structure.member_count >= _LARGE)


METHODS = (
    Method(
        "layout",
        "Least-weight layout of a large ground structure (LP by adaptive member adding)",
        run="kingpost.solvers.layout.method:layout",
        solvers="lp",
        needs={"stress limits"},
        honours={
            "plastic behaviour",
            "elastic behaviour",
            "several load cases",
            "self-weight",
            "removable members",
            "a joint cost",
            "a greatest area",
            "a volume limit",
            *LEAST_WEIGHT,
            *_SIMPLER,
        },
        automatic=_suits,
        size_limits=MEMBER_ADDING,
    ),
)
