"""One load case without area bounds: the stiffest truss is the lightest plastic one, scaled."""

from dataclasses import replace

import numpy as np

from kingpost.models.run import Outcome, Run
from kingpost.models.truss.problem import TrussProblem
from kingpost.solvers.compliance.paths import (
    Figures,
    compliance_duals,
    concluded,
    field_of,
    objective_of,
    own_limit,
    relayed,
    unit_stress_problem,
)
from kingpost.solvers.layout.method import least_weight_layout


def compliance_by_lp(problem: TrussProblem, run: Run) -> Outcome:
    """Find the least load path W by member adding. Every truss has C V ≥ W² / E, with equality for Aᵢ ∝ |Nᵢ|."""

    def report(figures: Figures) -> None:
        paths = {name: figures[name] for name in ("objective", "bound") if figures.get(name) is not None}
        run.report(**{**figures, **{name: objective_of(problem, max(path, 0.0)) for name, path in paths.items()}})

    # Squaring W doubles its relative gap.
    plastic = least_weight_layout(unit_stress_problem(problem), relayed(replace(run, gap=run.gap / 2), report))
    duals = {}
    if plastic.design is not None and "virtual_displacements" in plastic.duals:
        path = plastic.design.volume
        objective = objective_of(problem, path)
        field = 2 * objective / path * field_of(problem, plastic.duals)
        duals = compliance_duals(problem, field, np.ones(1), -objective / own_limit(problem))
    bound = None if plastic.bound is None else objective_of(problem, max(plastic.bound, 0.0))
    return concluded(problem, replace(plastic, bound=bound, duals=duals))
