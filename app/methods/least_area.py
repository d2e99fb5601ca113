"""Methods for membranes of least area."""

from kingpost.methods.method import Method
from kingpost.models.membrane.parts import SHARED_FEATURES

METHODS = (
    Method(
        "newton",
        "Restarted Newton on the area: lists the minimal surfaces met and returns the smallest stable one",
        "kingpost.solvers.membrane.area:restarted_newton",
        honours=SHARED_FEATURES,
        needs=("least-area surface",),
        kind="membrane",
        options={"restarts": 8, "saddles": True},
    ),
    Method(
        "annealing",
        "Nishimura and Yamanaka's annealing of the area, with re-annealing",
        "kingpost.solvers.membrane.area:annealing",
        honours=SHARED_FEATURES,
        needs=("least-area surface",),
        kind="membrane",
        options={
            "start_temperature": None,
            "final_temperature": None,
            "rate": 0.97,
            "step": None,
            "sweeps": 30,
            "anneals": None,
            "patience": 0,
        },
        automatic=False,
    ),
)
