"""Methods of design for stiffness."""

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT
from kingpost.methods.method import Method

_GOALS = {*LEAST_WEIGHT, "minimize compliance", "a compliance limit", "a volume limit", "removable members"}

METHODS = (
    Method(
        "compliance-socp",
        "Least compliance for a volume, or the converse (SOCP)",
        run="kingpost.solvers.compliance:compliance_design",
        formulate="kingpost.formulations.compliance:compliance_socp",
        solvers="socp",
        needs={"elastic behaviour"},
        honours={*_GOALS, *CONTINUOUS_AREAS, "several load cases", "self-weight"},
    ),
)
