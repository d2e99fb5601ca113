"""The `bilinear` method: SCIP solves the full elastic model, and its points are polished into checked designs."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pyomo.core.expr.visitor import identify_variables

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import CompiledModel
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.values import Floats
from kingpost.solvers.adapters.installed import has_scip
from kingpost.solvers.grace import grace_run
from kingpost.solvers.sizing.given_topology import size_topology
from kingpost.solvers.thickening import needed_growth, thickened
from kingpost.solvers.topology.bracing import braced, stockier

# SCIP's tolerances explain a shortfall up to this, and no more.
_SHORTFALL = 1e-3
# How many of SCIP's points to try, best first.
_POINTS = 10
# The seconds that polishing may take once the time is up.
_GRACE = 1.0
# With no time limit, the seconds that SCIP gets to better or prove the local optimum of a sizing model.
_PATIENCE = 10.0


def bilinear(formulation: PyomoFormulation, run: Run) -> Outcome:
    """The bound is SCIP's own, from spatial branch and bound."""
    if not has_scip():
        return _without_scip(formulation, run)
    from kingpost.solvers.adapters.scip_nonlinear import model_in_scip

    problem = formulation.problem
    first = _first_design(formulation, run.within(run.remaining / 4))
    cutoff = math.inf if first is None else first.volume * problem.cost_per_volume
    if first:
        run.report(objective=cutoff)
    limited = first is not None and run.time_limit == math.inf and not problem.design.removable
    with run.building():
        budget = run.within(_PATIENCE) if limited else run
        compiled, scip = model_in_scip(formulation.model, budget, cutoff * (1 + _SHORTFALL))
    unit = compiled.cost_unit
    scip.watch(lambda _, value, bound: run.report(objective=value * unit, bound=max(bound * unit, 0.0)))
    answer = scip.solve()
    if answer.proof or answer.stop == "infeasible or unbounded":
        scip.without_presolve()
        answer = scip.solve()
    # Polishing must outlive a time limit or a Ctrl-C, or the best design so far would be lost.
    closing = grace_run(run, max(run.remaining, _GRACE))
    polished = (_polished(formulation, compiled, x, closing) for x in scip.points[:_POINTS])
    found = [design for design in (next(filter(None, polished), None), first) if design]
    unchecked = formulation.read(formulation.model) if answer.x is not None and not found else None
    spent = limited and answer.stop == "time limit"
    return Outcome(
        design=min(found, key=lambda design: design.volume, default=unchecked),
        termination="work limit: give a time limit to search for longer" if spent else answer.termination,
        bound=None if answer.bound is None else answer.bound * unit,
        proof="infeasible" if answer.stop == "infeasible" and not found else None,
        solver=answer.solver,
        metrics=answer.counts,
    )


def _without_scip(formulation: PyomoFormulation, run: Run) -> Outcome:
    """A local optimum with every member, and no bound."""
    problem, cure = formulation.problem, 'run: pip install "kingpost[scip]"'
    if problem.design.removable:
        raise InputError(f"SCIP is not installed; {cure}, or use the method topology", "solver")
    if not _can_size(formulation):
        raise InputError(
            f"SCIP is not installed, and local sizing keeps only linear rows on areas and forces; {cure}", "solver"
        )
    if (design := _first_design(formulation, run)) is None:
        return Outcome(termination=f"{run.stopped or 'local sizing found no design'}; for a global search {cure}")
    run.report(objective=design.volume * problem.cost_per_volume)
    return Outcome(design, f"{run.stopped or 'sized locally'}; for a bound {cure}")


def _first_design(formulation: PyomoFormulation, run: Run) -> TrussDesign | None:
    """All members, sized locally, unless rules are likely to forbid that layout."""
    problem = formulation.problem
    ruled = problem.design.removable and problem.features & {"a crossing rule", "degree rules"}
    if ruled or not _can_size(formulation):
        return None
    return size_topology(formulation, np.ones(problem.truss.member_count, dtype=bool), None, run)


def _polished(formulation: PyomoFormulation, compiled: CompiledModel, x: Floats, run: Run) -> TrussDesign | None:
    """The lightest checked design at or beside a point of SCIP's."""
    compiled.load(x)
    found = formulation.read(formulation.model)
    problem, designs = formulation.problem, []
    # Members that only tolerance keeps may be all that holds a node, so try both without and with them.
    thin = found.area < 1e-6 * found.area.max()
    for area in [np.where(thin, 0.0, found.area), found.area][: 1 + bool(found.area[thin].any())]:
        for design in _near(formulation, replace(found, area=area), run):
            if problem.assess(design).check.passed and not formulation.broken_rows(design):
                designs.append(design)
        if designs:
            break
    return min(designs, key=lambda design: design.volume, default=None)


def _near(formulation: PyomoFormulation, design: TrussDesign, run: Run) -> Iterator[TrussDesign]:
    """The design thickened by its worst ratio, and the local optimum of its topology."""
    problem = formulation.problem
    layouts = [design.present]
    if problem.limits.euler and design.present.any():
        # SCIP may count on a brace that it gives no area.
        layouts.append(braced(problem, design.present))
        design = stockier(problem, design)
    if (growth := needed_growth(problem.assess(design).check)) < 1 + _SHORTFALL:
        yield thickened(problem, design, growth)
    for present in np.unique(layouts, axis=0) if _can_size(formulation) else ():
        if sized := size_topology(formulation, present, design.area, run):
            yield sized


def _can_size(formulation: PyomoFormulation) -> bool:
    """Local sizing keeps only linear rows, and knows nothing of the variables that elasticity adds."""
    rows = formulation.added_rows
    touched = [*formulation.rebounded, *(variable for row in rows for variable in identify_variables(row.body))]
    elastic = any(variable.parent_component().name in ("stress", "displacement", "energy") for variable in touched)
    return not elastic and all(row.body.polynomial_degree() in (0, 1) for row in rows)
