"""Least-weight layout by adaptive member adding (Gilbert and Tyas, 2003)."""

from dataclasses import replace

from kingpost.formulations.layout import Layout
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Record, Run
from kingpost.models.truss.problem import TrussProblem
from kingpost.solvers.layout_design import clean_design
from kingpost.solvers.layout_rounds import MemberAdding

# The seconds allowed for cleaning the last round's design once the run has been stopped.
_GRACE = 5.0


def layout(problem: TrussProblem, run: Run) -> Outcome:
    """The method: the least-weight layout, simplified if the problem asks for that."""
    outcome = least_weight_layout(problem, run)
    if problem.design.merge_chains or problem.design.move_joints:
        from kingpost.solvers.simplify import simplified

        return simplified(problem, outcome, run)
    return outcome


def least_weight_layout(problem: TrussProblem, run: Run) -> Outcome:
    """The plastic optimum on the problem's own nodes, with a bound that holds over all candidates."""
    limit = problem.limits.stress
    if not (limit and limit.tension and limit.compression):
        raise InputError("layout needs both a tension and a compression limit; give both", "limits.stress")
    with run.building():
        scaled = Layout.of(replace(problem, design=replace(problem.design, merge_chains=False, move_joints=False)))
    search = MemberAdding(scaled, run)
    termination = search.solve()
    outcome = Outcome(
        termination=termination,
        proof="infeasible" if search.infeasible else None,
        bound=search.bound * scaled.cost_unit,
        solver=run.solver or "highs",
        metrics={"candidates": len(scaled.ends), "rounds": search.rounds},
    )
    if search.infeasible or search.last is None:
        return outcome
    members, area = search.last
    finishing = replace(run, time_limit=_GRACE, record=Record()) if run.stopped else run
    design = clean_design(scaled, members, area, search.objective * (1 + 1e-7), finishing)
    field = scaled.nodal(search.prices.field) * scaled.cost_unit / scaled.force_unit
    nodes = [str(node) for node in problem.structure.node_ids]
    table = {
        str(c): dict(zip(nodes, rows, strict=True))
        for c, rows in zip(problem.cases, (field + 0.0).tolist(), strict=True)
    }
    return replace(outcome, design=design, duals={"virtual_displacements": table})
