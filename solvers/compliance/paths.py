"""What the fast compliance methods share.

Without area bounds or self-weight, scaling all areas leaves compliance times volume as it is. The least
product is W² / E for one number W, which for a single load case is the least load path Σ Lᵢ |Nᵢ|.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from kingpost.models.errors import MechanismError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.limits import Limits
from kingpost.models.truss.parts import Design
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Floats
from kingpost.solvers.compliance.bounds import RULED_OUT, exceeds
from kingpost.solvers.duals.price_table import price_table

Figures = Mapping[str, Any]


@dataclass(frozen=True)
class _Relayed(Run):
    relay: Callable[[Figures], None] = lambda _: None

    def report(self, **figures: float | str | None) -> None:
        self.relay(figures)


def relayed(run: Run, relay: Callable[[Figures], None]) -> Run:
    """The same run for an inner problem, whose progress goes to `relay` and not into the history."""
    return _Relayed(**{field.name: getattr(run, field.name) for field in fields(Run)}, relay=relay)


def unit_stress_problem(problem: TrussProblem) -> TrussProblem:
    """The plastic problem whose volume is the load path."""
    return replace(problem, design=Design(behaviour="plastic", removable=True), limits=Limits(stress=1.0), areas=None)


def own_limit(problem: TrussProblem) -> float:
    """The limit that holds the objective back."""
    limit = problem.limits.volume if problem.goal == "compliance" else problem.limits.compliance
    assert limit
    return limit


def objective_of(problem: TrussProblem, path: float) -> float:
    """The objective of a design with this W, scaled to its limit."""
    return problem.cost_per_volume * path**2 / ((problem.material.E or 1.0) * own_limit(problem))


def ruled_out(problem: TrussProblem, bound: float) -> bool:
    """Whether a bound on the objective breaks a limit that the problem puts on the objective itself."""
    cap = problem.limits.compliance if problem.goal == "compliance" else problem.limits.volume
    return cap is not None and exceeds(bound / problem.cost_per_volume, cap)


def concluded(problem: TrussProblem, outcome: Outcome) -> Outcome:
    """The outcome with its design scaled to the limit, or as a proof that there is none."""
    if outcome.bound is not None and ruled_out(problem, outcome.bound):
        return Outcome(termination=RULED_OUT, proof="infeasible", solver=outcome.solver, metrics=outcome.metrics)
    return replace(outcome, design=outcome.design and _at_limit(problem, outcome.design))


def _at_limit(problem: TrussProblem, design: TrussDesign) -> TrussDesign:
    if problem.goal == "compliance":
        return replace(design, area=design.area * own_limit(problem) / design.volume)
    try:
        compliance = static_analysis(Stiffness(problem, design)).compliances.max()
    except MechanismError:
        return design  # for the check to refuse, in its own words
    return replace(design, area=design.area * compliance / own_limit(problem))


def field_of(problem: TrussProblem, duals: Mapping[str, Any]) -> Floats:
    """An outcome's virtual displacements, in the shape of the loads."""
    table, nodes = duals["virtual_displacements"], problem.structure.node_ids
    return np.array([[table[str(case)][str(node)] for node in nodes] for case in problem.cases], dtype=float)


def compliance_duals(problem: TrussProblem, field: Floats, weights: Floats, price: float) -> dict[str, Any]:
    """The objective's rates of change with each load and with the limit, and each case's share in them."""
    cases, nodes = list(map(str, problem.cases)), list(map(str, problem.structure.node_ids))
    tables = [dict(zip(nodes, rows, strict=True)) for rows in (field + 0.0).tolist()]
    shares = dict(zip(cases, (weights / weights.sum()).tolist(), strict=True))
    prices = [("compliance", f"case {case}", price * share) for case, share in shares.items() if share > 1e-6]
    return {
        "virtual_displacements": dict(zip(cases, tables, strict=True)),
        "case_weights": shares,
        **price_table([("volume", "truss", price)] if problem.goal == "compliance" else prices),
    }
