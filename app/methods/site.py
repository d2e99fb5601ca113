"""Methods of site layout."""

from kingpost.methods.method import Method

_EVERYTHING = {"minimize cost", "fixed buildings", "fixed orientations", "pair weights"}

METHODS = (
    Method(
        "reinsertion",
        "Site layout by annealing a population, lifting and reinserting facilities (heuristic)",
        kind="site",
        run="kingpost.heuristics.site.search:reinsertion",
        honours=_EVERYTHING,
        options={"rounds": None, "effort": 1.0},
    ),
    Method(
        "milp",
        "Site layout with a proof of optimality (MILP)",
        kind="site",
        run="kingpost.solvers.site:solve_site",
        formulate="kingpost.formulations.site.model:site_milp",
        solvers="milp",
        honours=_EVERYTHING,
    ),
    Method(
        "annealing",
        "Site layout by the simulated annealing of Satake, Furuya and Ohta (heuristic)",
        kind="site",
        run="kingpost.heuristics.site.paper:annealing",
        honours=_EVERYTHING,
        options={"start": None, "start_temperature": 100, "final_temperature": 20, "rate": 0.95, "steps": 3000},
        automatic=False,
    ),
    Method(
        "hill-climbing",
        "Site layout by random moves that never raise the cost (heuristic)",
        kind="site",
        run="kingpost.heuristics.site.paper:hill_climbing",
        honours=_EVERYTHING,
        options={"start": None, "steps": 4000},
        automatic=False,
    ),
)
