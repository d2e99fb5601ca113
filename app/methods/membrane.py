"""Methods for membranes."""

from importlib import import_module
from importlib.util import find_spec

from kingpost.methods.method import Method
from kingpost.models.membrane.parts import SHARED_FEATURES

METHODS: tuple[Method, ...] = (
    Method(
        "as-given",
        "Keep the surface as it is, and cut its patterns",
        "kingpost.solvers.membrane:keep_surface",
        honours=SHARED_FEATURES,
        needs=("given surface",),
        kind="membrane",
    ),
    *(import_module("kingpost.methods.least_area").METHODS if find_spec("kingpost.methods.least_area") else ()),
)
