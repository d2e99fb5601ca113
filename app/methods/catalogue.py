"""Methods of design from a catalogue of sections, for trusses and frames alike."""

from collections.abc import Iterator
from functools import partial

from kingpost.methods.features import CONTINUOUS_AREAS, LEAST_WEIGHT, LOCAL_RULES, STIFFNESS, STRENGTH
from kingpost.methods.method import Method

_MODELLED = {
    *LEAST_WEIGHT,
    *STRENGTH,
    *STIFFNESS,
    *CONTINUOUS_AREAS,
    *LOCAL_RULES,
    "elastic behaviour",
    "plastic behaviour",
    "drift limits",
    "Euler buckling limits",
}
_CHECKED = {*_MODELLED, "a frequency limit", "limits on higher modes", "a global buckling limit"}
_TEXTBOOK = "kingpost.heuristics.discrete.textbook"
_NEAR = {"neighbourhood": "neumann", "penalty": "auto"}


def _methods(kind: str) -> Iterator[Method]:
    row = partial(Method, kind=kind, needs={"a catalogue"}, honours=_CHECKED, automatic=False)
    yield row(
        "catalogue",
        "Sections from a catalogue: round the continuous optimum, improve it, then tighten the bound",
        run="kingpost.solvers.catalogue.method:default",
        solvers="milp",
        options={"patience": "auto"},
        automatic=True,
    )
    yield row(
        "catalogue-milp",
        "Sections from a catalogue, proven (MILP)",
        run="kingpost.solvers.catalogue.milp:milp",
        formulate="kingpost.formulations.catalogue.model:catalogue_milp",
        solvers="milp",
        honours=_MODELLED,
        automatic=True,
    )
    yield row(
        "catalogue-branch-and-bound",
        "Branch and bound on the continuous relaxation, a proof where that is convex",
        run="kingpost.solvers.catalogue.branching:branch_and_bound",
        honours=_CHECKED - {"plastic behaviour", "a crossing rule", "degree rules"},
        options={"max_nodes": 2000},
    )
    yield row(
        "enumeration",
        "Every design of a small catalogue, or of a list of topologies",
        run="kingpost.heuristics.discrete.enumeration:enumeration",
        options={"topologies": None},
    )
    for name, summary, options in (
        ("greedy", "Enlarge the smallest sections until the limits hold", {"rule": "auto"}),
        ("stingy", "Reduce the largest sections while the limits hold", {"rule": "auto"}),
        ("local-search", "Move to the best neighbouring choice of sections", _NEAR),
        ("tabu", "Local search that may go uphill, but not back", {**_NEAR, "tenure": "auto", "steps": "auto"}),
        ("random-search", "Move to the best of a few random neighbours", {**_NEAR, "samples": 5, "steps": "auto"}),
        ("annealing", "Simulated annealing of sections", {"schedule": "default", "penalty": "auto", "steps": "auto"}),
    ):
        yield row(name, summary, run=f"{_TEXTBOOK}:{name.replace('-', '_')}", options=options)


METHODS = (*_methods("truss"), *_methods("frame"))
