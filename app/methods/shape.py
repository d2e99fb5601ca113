"""Methods of shape design."""

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, STIFFNESS, STRENGTH
from kingpost.methods.method import Method
from kingpost.methods.sizes import dense_in_areas

_GOALS = LEAST_WEIGHT | {"minimize compliance", "maximize frequency"}
_LIMITS = STRENGTH | STIFFNESS | {"Euler buckling limits", "a frequency limit", "limits on higher modes"}

METHODS = (
    Method(
        "shape",
        "Node coordinates and areas together, by SQP from several starts",
        run="kingpost.solvers.shape.method:shape",
        needs={"elastic behaviour", "shape variables"},
        honours=_GOALS | _LIMITS | (CONTINUOUS_AREAS - {"removable members"}),
        options={"starts": 8, "iterations": 500},
        size_limits=dense_in_areas(1_000),
    ),
)
