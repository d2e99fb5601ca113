"""Methods of elastic sizing."""

from typing import Any

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, STIFFNESS, STRENGTH
from kingpost.methods.method import Method
from kingpost.methods.sizes import dense_in_areas, independent_areas
from kingpost.solvers.sizing.options import OPTIONS

# Beyond this many independent areas, sparse subproblems beat dense ones.
_LARGE = 600
_HONOURED = {
    *LEAST_WEIGHT,
    *STRENGTH,
    *STIFFNESS,
    *CONTINUOUS_AREAS,
    "minimize compliance",
    "maximize frequency",
    "a frequency limit",
    "limits on higher modes",
    "Euler buckling limits",
    "a global buckling limit",
    "a least area for removable members",
}


def _is_small(problem: Any) -> bool:
    return independent_areas(problem) <= _LARGE


METHODS = (
    Method(
        "sqp",
        "Elastic sizing under any mix of limits (SQP with exact derivatives and restarts)",
        run="kingpost.solvers.sizing.method:sqp",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        options=OPTIONS,
        automatic=_is_small,
        size_limits=dense_in_areas(5_000),
    ),
    Method(
        "sparse-sqp",
        "The same for thousands of areas (sparse SQP with a diagonal Hessian)",
        run="kingpost.solvers.sizing.method:sparse_sqp",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        options=OPTIONS,
    ),
    Method(
        "slp",
        "The same by sequential linear programming with move limits",
        run="kingpost.solvers.sizing.method:slp",
        solvers="lp",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        options=OPTIONS,
        automatic=False,
    ),
)
