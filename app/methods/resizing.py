"""Methods that resize members by a rule. They are never chosen unasked."""

from kingpost.methods.features import LEAST_WEIGHT, STIFFNESS, STRENGTH
from kingpost.methods.method import Method

_HONOURED = {*LEAST_WEIGHT, *STRENGTH, "Euler buckling limits", "a least area", "a greatest area", "groups"}

METHODS = (
    Method(
        "fully-stressed",
        "Each area times its stress ratio, until all are fully stressed (resizing rule)",
        run="kingpost.solvers.sizing.method:fully_stressed",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        options={"max_iterations": 500, "exponent": 1.0},
        automatic=False,
    ),
    Method(
        "optimality-criteria",
        "Areas from the optimality conditions of displacement and compliance limits (resizing rule)",
        run="kingpost.solvers.sizing.method:optimality_criteria",
        needs={"elastic behaviour"},
        honours=_HONOURED | STIFFNESS,
        options={"max_iterations": 500},
        automatic=False,
    ),
)
