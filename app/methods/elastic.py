"""Methods that keep compatibility exactly."""

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, LOCAL_RULES, STIFFNESS, STRENGTH
from kingpost.methods.method import Method
from kingpost.methods.sizes import INTEGER_MODEL
from kingpost.models.problem import Problem
from kingpost.solvers.adapters.installed import has_scip

_HONOURED = LEAST_WEIGHT | STRENGTH | STIFFNESS | CONTINUOUS_AREAS | LOCAL_RULES


def _keeps_every_member(problem: Problem) -> bool:
    return not problem.features & {"removable members", *LOCAL_RULES}


METHODS = (
    Method(
        "bilinear",
        "Elastic sizing and topology in one model, proven by SCIP (NLP or MINLP)",
        run="kingpost.solvers.topology.bilinear:bilinear",
        formulate="kingpost.formulations.topology.bilinear:bilinear_minlp",
        # Without SCIP it sizes locally, and calls no solver.
        solvers="minlp" if has_scip() else None,
        needs={"elastic behaviour"},
        honours=_HONOURED | {"Euler buckling limits"},
        automatic=_keeps_every_member,
        size_limits=INTEGER_MODEL,
    ),
    Method(
        "branch-and-bound",
        "Ohsaki's branch and bound over topologies: LP below, NLP above",
        run="kingpost.solvers.topology.branch_and_bound:branch_and_bound",
        formulate="kingpost.formulations.topology.model:topology_milp",
        solvers="lp",
        needs={"elastic behaviour", "stress limits"},
        honours=_HONOURED,
        automatic=False,
        size_limits=INTEGER_MODEL,
    ),
)
