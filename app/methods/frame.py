"""Methods for plane frames."""

from kingpost.methods.features import LEAST_WEIGHT, STRENGTH
from kingpost.methods.method import Method
from kingpost.methods.sizes import dense_in_areas

_AREAS = {"a least area", "a greatest area"}

METHODS = (
    Method(
        "collapse",
        "Collapse load factor and plastic hinges of a given frame (LP)",
        kind="frame",
        run="kingpost.solvers.frame.plastic:collapse",
        formulate="kingpost.formulations.frame.plastic:collapse_lp",
        solvers="lp",
        needs={"maximize load_factor"},
        honours={"plastic behaviour", "groups", *STRENGTH},
    ),
    Method(
        "plastic",
        "Least-weight plastic design of a frame (LP)",
        kind="frame",
        run="kingpost.solvers.frame.plastic:plastic_design",
        formulate="kingpost.formulations.frame.plastic:plastic_lp",
        solvers="lp",
        needs={"plastic behaviour", "stress limits"},
        honours={"minimize moment", "groups", *LEAST_WEIGHT, *STRENGTH, *_AREAS},
    ),
    Method(
        "sqp",
        "Elastic sizing of a frame under stress, displacement and drift limits (local)",
        kind="frame",
        run="kingpost.solvers.frame.sizing:size_frame",
        needs={"elastic behaviour"},
        honours={"displacement limits", "drift limits", "groups", *LEAST_WEIGHT, *STRENGTH, *_AREAS},
        options={"starts": 4, "iterations": 300},
        size_limits=dense_in_areas(5_000),
    ),
)
