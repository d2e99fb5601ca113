"""Methods of frequency design."""

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT
from kingpost.methods.method import Method
from kingpost.methods.sizes import DENSE_PENCIL

# Loads may be present, but without a limit on their effects they play no part.
_HONOURED = {
    *LEAST_WEIGHT,
    *CONTINUOUS_AREAS,
    "maximize frequency",
    "a frequency limit",
    "a least area for removable members",
    "several load cases",
    "self-weight",
}
_OPTIONS = {"max_branches": 100}

METHODS = (
    Method(
        "frequency-sdp",
        "Least weight for a fundamental frequency, or the converse (SDP)",
        run="kingpost.solvers.frequency.conic:frequency_design",
        formulate="kingpost.formulations.frequency.model:frequency_sdp",
        solvers="sdp",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        options=_OPTIONS,
        size_limits=DENSE_PENCIL,
    ),
    Method(
        "frequency-interior",
        "The same SDP by an interior-point method made for trusses",
        run="kingpost.solvers.frequency.method:frequency_by_interior_point",
        needs={"elastic behaviour"},
        honours=_HONOURED,
        options=_OPTIONS,
        size_limits=DENSE_PENCIL,
    ),
)
