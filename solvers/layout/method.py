"""Least-weight layout by adaptive member adding (Gilbert and Tyas, 2003)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from kingpost.formulations.layout.model import Layout
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.solvers.blas_threads import one_blas_thread
from kingpost.solvers.duals.nodal_fields import by_case_and_node, stress_prices
from kingpost.solvers.grace import grace_run
from kingpost.solvers.layout.design import Cleaned, clean_design, hurried_design
from kingpost.solvers.layout.path import follow_path, settled
from kingpost.solvers.layout.pricing import best
from kingpost.solvers.layout.rounds import solve_rounds
from kingpost.solvers.layout.search import Search

# The seconds allowed for cleaning the last round's design once the run has been stopped: at least, and by size.
_GRACE, _GRACE_A_ROW = 5.0, 0.002
_FINEST_GAP = 4e-10


def layout(problem: TrussProblem, run: Run) -> Outcome:
    """The method: the least-weight layout, simplified if the problem asks for that."""
    outcome = least_weight_layout(problem, run)
    if problem.design.merge_chains or problem.design.move_joints:
        from kingpost.solvers.layout.simplify import simplified

        return simplified(problem, outcome, run)
    return outcome


@one_blas_thread()
def least_weight_layout(problem: TrussProblem, run: Run) -> Outcome:
    """The plastic optimum on the problem's own nodes, with a bound that holds over all candidates."""
    limit = problem.limits.stress
    if not (limit and limit.tension and limit.compression):
        raise InputError("layout needs both a tension and a compression limit; give both", "limits.stress")
    with run.building():
        on_nodes = replace(problem, design=replace(problem.design, merge_chains=False, move_joints=False))
        scaled = Layout.of(on_nodes)
    if not scaled.load.any():
        nothing = TrussDesign(problem.structure.with_members(scaled.ends[:1]), np.zeros(1))
        return Outcome(nothing, "converged (self-weight alone needs no members)", bound=0.0)
    search, solver = Search(scaled, run), run.solver or "highs"
    # The last digits cost a step or two, and tell the members of the optimum from the rest.
    gap = max(run.gap / 1000, _FINEST_GAP)
    cleaned = _cleaned(search, gap) if run.solver is None and follow_path(search, gap) else None
    termination = f"converged (no candidate would lower the objective; sized by {solver})"
    if not (cleaned and cleaned.passed and search.proves(cleaned.cost, max(run.gap, 2 * gap))):
        termination = solve_rounds(search, gap)
        found = [one for one in (cleaned, _cleaned(search, gap)) if one]
        cleaned = min(found, key=lambda one: (not one.passed, one.cost), default=None)
    metrics = {"candidates": len(scaled.ends), "rounds": search.rounds}
    if search.infeasible:
        why = "infeasible (proven over all candidates)"
        return Outcome(termination=why, proof="infeasible", solver=solver, metrics=metrics)
    field = scaled.nodal(search.prices.field) * scaled.cost_unit / scaled.force_unit
    duals: dict[str, Any] = {"virtual_displacements": by_case_and_node(problem, field)} if search.bound else {}
    if duals and cleaned and termination.startswith("converged"):
        duals |= stress_prices(problem, cleaned.design, field)
    return Outcome(
        cleaned.design if cleaned else None,
        termination,
        bound=search.bound * scaled.cost_unit,
        solver=solver,
        metrics=metrics,
        duals=duals,
    )


def _cleaned(search: Search, gap: float) -> Cleaned | None:
    """The latest round as a design. A run that has been stopped gets a little more time for this."""
    if search.sized is None or search.infeasible:
        return None
    layout, (members, area) = search.layout, search.sized
    if not search.run.stopped:
        return clean_design(layout, members, area, search.objective * (1 + max(gap, search.run.gap / 200)), search.run)
    run = grace_run(search.run, max(_GRACE, layout.load.size * _GRACE_A_ROW))
    # Halfway along the path every member has some area. The thickest, braced by the shortest, soon sort themselves.
    few = np.union1d(search.first, best(members, area, len(layout.free) // 2))
    if not search.proves(search.objective, 10 * gap) and (sized := settled(layout, few, run)) is not None:
        members, area = few, sized
        if hurried := hurried_design(layout, members, area):
            return hurried
    return clean_design(layout, members, area, math.inf, run)
