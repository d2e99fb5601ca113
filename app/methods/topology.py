"""Methods of mixed-integer topology design."""

from typing import Any

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, LOCAL_RULES, STIFFNESS, STRENGTH
from kingpost.methods.method import Method
from kingpost.methods.sizes import INTEGER_MODEL

# With no rule to keep, presence costs nothing, and the MILP gains on local sizing only while it can list the layouts.
_FEW = 30
_HONOURED = {
    "elastic behaviour",
    "plastic behaviour",
    *LEAST_WEIGHT,
    *STRENGTH,
    *STIFFNESS,
    *CONTINUOUS_AREAS,
    *LOCAL_RULES,
    "Euler buckling limits",
    "a global buckling limit",
    "a frequency limit",
    "limits on higher modes",
}


def _has_a_topology_to_choose(problem: Any) -> bool:
    few = problem.structure.member_count <= _FEW
    return bool(problem.features & LOCAL_RULES or (few and "removable members" in problem.features))


METHODS = (
    Method(
        "topology",
        "Lightest layout under rules on presence, node degree and crossing (MILP, then elastic sizing)",
        run="kingpost.solvers.topology.method:topology",
        formulate="kingpost.formulations.topology.model:topology_milp",
        solvers="milp",
        honours=_HONOURED,
        options={"rounds": 40},
        automatic=_has_a_topology_to_choose,
    ),
    Method(
        "topology-relaxation",
        "Lower bound from the topology MILP with fractional presence (LP)",
        run="kingpost.solvers.topology.method:relaxation",
        formulate="kingpost.formulations.topology.model:topology_milp",
        solvers="lp",
        honours=_HONOURED,
        automatic=False,
        size_limits=INTEGER_MODEL,
    ),
)
