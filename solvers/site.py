"""Solving the site MILP: a search finds a cost to beat, which rules out most places before the solver starts."""

import math
from dataclasses import replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import CompiledModel, compile_model
from kingpost.formulations.site.model import Places
from kingpost.heuristics.site.search import search
from kingpost.models.run import Outcome, Run
from kingpost.models.site.parts import SiteLayout
from kingpost.models.values import Floats
from kingpost.solvers.adapters.linear import solve_program

# Beyond this many coefficients, these stages of HiGHS run for many seconds without a look at the clock.
_LARGE = 300_000
_WHEN_LARGE = {"presolve": "off", "mip_detect_symmetry": False, "mip_heuristic_run_feasibility_jump": False}


def solve_site(formulation: PyomoFormulation, run: Run) -> Outcome:
    """Places that only layouts dearer than a ceiling can use are closed, so the bound is at most that ceiling."""
    problem = formulation.problem
    searched = search(problem, run.within(run.remaining / 2))
    if searched.proof:
        return searched
    ceiling = math.inf if searched.design is None else problem.assess(searched.design).objective
    outcome = replace(searched, design=None) if formulation.customised else searched
    if run.stopped:
        return replace(outcome, termination=run.stopped)
    with run.building():
        master = _Master(formulation, run)
    if searched.design is not None and master.admits(searched.design):
        outcome = searched
    elif ceiling < math.inf:
        ceiling *= 1.5  # the user's rows forbid that layout, so this is a guess
    while not run.stopped:
        outcome = master.solve(outcome, ceiling, run)
        cost = math.inf if outcome.design is None else problem.assess(outcome.design).objective
        if cost <= ceiling or not master.finished:
            return outcome
        ceiling = cost
    return replace(outcome, termination=run.stopped or "")


class _Master:
    """The compiled model, with a lower bound on the cost of using each place."""

    def __init__(self, formulation: PyomoFormulation, run: Run) -> None:
        self.formulation, self.finished = formulation, False
        self.compiled: CompiledModel = compile_model(formulation.model)
        program, places = self.compiled.program, Places(formulation.problem)
        self.floor = np.zeros(len(program.cost))
        """By column: no layout that uses this place costs less."""
        self.least = 0.0
        for i, (name, own) in enumerate(places.of.items()):
            if not run.stopped:
                floor = places.listed(name, places.floor(i))
                self.floor[self.compiled.columns([formulation.model.place[place] for place in own])] = floor
                self.least = max(self.least, float(floor.min()))
        # With the smallest weight as the unit, the solver's tolerances cannot hide its term.
        scale = min(1 / program.cost[program.cost > 0].min(initial=1.0), 1e9)
        self.program = replace(program, cost=program.cost * scale, offset=program.offset * scale)
        self.unit = self.compiled.cost_unit / scale

    def _point(self, layout: SiteLayout | None) -> Floats | None:
        """The layout as a solution of the program, if it is one with the user's own variables at zero."""
        if layout is None:
            return None
        variables, values = zip(*self.formulation.values(self.formulation.model, layout), strict=True)
        x = np.zeros(len(self.floor))
        x[self.compiled.columns(variables)] = values
        return x if self.program.violation(x) <= 1e-9 else None

    def admits(self, layout: SiteLayout) -> bool:
        return self._point(layout) is not None

    def solve(self, known: Outcome, ceiling: float, run: Run) -> Outcome:
        """Improve on what is known, among the layouts that cost no more than the ceiling."""
        program, problem = self.program, self.formulation.problem
        closed = (self.floor > ceiling * (1 + 1e-9)) | np.isinf(self.floor)
        program = replace(program, upper=np.where(closed, np.maximum(program.lower, 0), program.upper))

        def improved(x: Floats, objective: float, bound: float) -> None:
            run.report(objective=objective * self.unit, bound=min(max(bound * self.unit, self.least), ceiling))

        options = _WHEN_LARGE if program.matrix.nnz > _LARGE else {}
        answer = solve_program(program, run, options, improved, self._point(known.design))
        self.finished = answer.stop in ("converged", "infeasible")
        layouts = [] if known.design is None else [known.design]
        if answer.x is not None:
            self.compiled.load(answer.x)
            layouts.append(self.formulation.read(self.formulation.model))
        proven = math.inf if answer.stop == "infeasible" and not layouts else (answer.bound or 0.0) * self.unit
        return Outcome(
            min(layouts, key=lambda layout: problem.assess(layout).objective, default=None),
            answer.termination,
            bound=max(min(proven, ceiling), self.least, known.bound or 0.0),
            proof="infeasible" if proven == ceiling == math.inf else None,
            solver=answer.solver,
            metrics={**known.metrics, **answer.counts},
        )
