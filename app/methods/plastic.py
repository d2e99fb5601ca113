"""Methods of plastic analysis and design."""

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, STRENGTH
from kingpost.methods.method import Method

METHODS = (
    Method(
        "collapse",
        "Collapse load factor and mechanism of a given truss (LP)",
        run="kingpost.solvers.plastic:collapse",
        formulate="kingpost.formulations.plastic:collapse_lp",
        solvers="lp",
        needs={"maximize load_factor"},
        honours={"plastic behaviour", "groups", *STRENGTH},
    ),
    Method(
        "plastic",
        "Least-weight plastic design (LP)",
        run="kingpost.solvers.plastic:plastic_design",
        formulate="kingpost.formulations.plastic:plastic_lp",
        solvers="lp",
        needs={"plastic behaviour", "stress limits"},
        honours=LEAST_WEIGHT | STRENGTH | CONTINUOUS_AREAS | {"a joint cost"},
    ),
)
