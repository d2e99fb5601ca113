"""Methods that keep compatibility exactly."""

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, LOCAL_RULES, STIFFNESS, STRENGTH
from kingpost.methods.method import Method

_HONOURED = LEAST_WEIGHT | STRENGTH | STIFFNESS | CONTINUOUS_AREAS | LOCAL_RULES

METHODS = (
    Method(
        "bilinear",
        "Elastic sizing and topology in one model, proven by SCIP (MINLP)",
        run="kingpost.solvers.bilinear:bilinear",
        formulate="kingpost.formulations.bilinear:bilinear_minlp",
        solvers="minlp",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        automatic=False,
    ),
    Method(
        "branch-and-bound",
        "Ohsaki's branch and bound over topologies: LP below, NLP above",
        run="kingpost.solvers.branch_and_bound:branch_and_bound",
        formulate="kingpost.formulations.topology:topology_milp",
        solvers="lp",
        needs={"elastic behaviour", "stress limits"},
        honours=_HONOURED,
        automatic=False,
    ),
)
