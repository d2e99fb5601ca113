"""Methods for membranes."""

from kingpost.methods import least_area
from kingpost.methods.method import Method
from kingpost.models.membrane.parts import SHARED_FEATURES

METHODS: tuple[Method, ...] = (
    Method(
        "levenberg-marquardt",
        "Least Gaussian or mean curvature, or a compromise, by sparse Levenberg-Marquardt",
        "kingpost.solvers.membrane.method:least_curvature",
        honours=(
            *SHARED_FEATURES,
            "developable surface",
            "minimal surface",
            "intermediate surface",
            "an area constraint",
        ),
        kind="membrane",
        options={"iterations": 200, "sweep": None},
    ),
    Method(
        "as-given",
        "Keep the surface as it is, and cut its patterns",
        "kingpost.solvers.membrane.method:keep_surface",
        honours=SHARED_FEATURES,
        needs=("given surface",),
        kind="membrane",
    ),
    *least_area.METHODS,
)
