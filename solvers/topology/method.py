"""The `topology` method and its LP relaxation."""

import math
from dataclasses import replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import compile_model
from kingpost.formulations.topology.model import cap_volume, has_area_ceiling
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.values import count
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.topology.incumbent import Incumbent
from kingpost.solvers.topology.master import Master
from kingpost.solvers.topology.search import Search

# With no time limit: the seconds allowed in all, and at least allowed after the first MILP.
_LONGEST, _AFTER_FIRST = 300.0, 30.0
# The same after local sizing of all members has given a design, on which the MILP seldom improves.
_AFTER_SIZING = 10.0
_RULES = {"a crossing rule", "degree rules"}
# The seconds for a MILP whose bound ignores or approximates a stiffness limit, until a design is found.
_EARLY = 5.0
# Rounds of the MILP before guessing starts, and rounds of guessing.
_OPENING, _GUESSES = 3, 8
# The limits that the MILP ignores or approximates.
_LOOSELY_BOUNDED = {
    "displacement limits",
    "a compliance limit",
    "Euler buckling limits",
    "a global buckling limit",
    "a frequency limit",
}


def topology(formulation: PyomoFormulation, run: Run) -> Outcome:
    """Search the topologies in the order of their bounds, until the gap closes or the budget is spent."""
    if not (rounds := count(run.options["rounds"], "option rounds")):
        raise InputError("is 0; allow at least 1", "option rounds")
    cap = formulation.model.volume_cap.value
    try:
        with run.building():
            search = Search(formulation, run)
        budget = _explore(search, run, rounds)
        return _outcome(search, budget, rounds)
    finally:
        cap_volume(formulation.model, formulation.problem, cap)


def _explore(search: Search, run: Run, rounds: int) -> Run:
    """Run the stages in turn. Returns the run as limited by the method's own budget."""
    master, problem = search.master, search.problem
    unlimited, stiff = run.time_limit == math.inf, bool(problem.features & _LOOSELY_BOUNDED)
    budget = run.within(_LONGEST) if unlimited else run
    if not (problem.plastic or problem.features & _RULES or search.best.customised or run.solver or run.stopped):
        search.size_all(budget.within(_AFTER_FIRST) if unlimited else _share(budget, 0.3))
        if search.settles(search.bound):
            return budget
        if unlimited and search.best.design:
            budget = budget.within(_AFTER_SIZING)
    if stiff:
        search.rest = max(search.rest, master.relax(budget))
    more = search.step(master, budget.within(_EARLY) if stiff else budget)
    if unlimited and search.best.design:
        budget = budget.within(max(_AFTER_FIRST, 5 * run.elapsed))

    def go_on(until: int, stage: Run) -> bool:
        going = more
        while going and search.counts["milps"] < until and not stage.stopped and not search.settles(search.rest):
            going = search.step(master, stage)
        return going

    if not stiff:
        more = go_on(min(_OPENING, rounds), _share(budget, 0.5))
    if not search.settles(search.rest) and search.rest < math.inf and (stiff or not problem.plastic):
        rounds += _improve(search, _share(budget, 0.5), stiff)
    more = go_on(rounds, budget if problem.plastic else _share(budget, 0.7))
    search.prune(_share(budget, 0.3))
    search.prove(budget)
    # Time that the proofs did not need goes back to the MILP.
    go_on(rounds, budget)
    search.prove(budget)
    return budget


def _improve(search: Search, run: Run, stiff: bool) -> int:
    """Look for good designs where the MILP's order is a poor guide. Returns the number of MILPs that took."""
    problem, before = search.problem, search.counts["milps"]
    if problem.rules.crossing and not run.stopped:
        search.size(np.ones(problem.truss.member_count, dtype=bool), None, _share(run, 0.3))
    search.prune(_share(run, 0.5))
    if (stiff or not problem.area_bounds[0]) and not run.stopped:
        guesser = Master(search.formulation, guess=True)
        guesser.relax(run)
        for _ in range(_GUESSES):
            if run.stopped or search.settles(search.rest) or not search.step(guesser, run.within(_EARLY)):
                break
        search.prune(run)
    return search.counts["milps"] - before


def _share(run: Run, share: float) -> Run:
    return run.within(share * run.remaining)


def _outcome(search: Search, budget: Run, rounds: int) -> Outcome:
    answer, bound = search.answer, search.bound
    if answer is None:
        return Outcome(search.best.design, "converged (local sizing meets its own bound)", bound, metrics=search.counts)
    if bound == math.inf:
        reason = "infeasible"
    elif search.settles(bound):
        reason = "converged"
    elif search.run.stopped:
        reason = search.run.stopped
    elif answer.stop in ("error", "work limit"):
        reason = answer.stop
    elif budget.stopped:
        reason = "work limit: give a time limit to search for longer"
    elif search.counts["milps"] >= rounds and not search.settles(search.rest):
        reason = f"work limit: {rounds} rounds; raise the option rounds to search for longer"
    elif search.best.design is None and not has_area_ceiling(search.problem):
        reason = "search ended with no design; give design.area.max to let it prove that none exists"
    else:
        reason = "search ended with a topology unproven"
    # Short of a proof, an infeasible MILP says nothing of the problem: its cuts have excluded every topology left.
    exhausted = answer.stop in ("infeasible", "infeasible or unbounded") and bound < math.inf
    words = "no further topology to try" if exhausted else answer.words
    return Outcome(
        design=search.best.design,
        termination=f"{reason} ({answer.solver}: {words})",
        bound=bound,
        proof="infeasible" if bound == math.inf else None,
        solver=answer.solver,
        metrics=search.counts,
    )


def relaxation(formulation: PyomoFormulation, run: Run) -> Outcome:
    """The book's LP (§5.4.2): presence may be fractional. It gives a bound, and a design only by luck."""
    model, problem = formulation.model, formulation.problem
    with run.building():
        compiled = compile_model(model)
    program = replace(compiled.program, integer=None)
    if not has_area_ceiling(problem):
        # As the big M grows without end, its rows stop binding.
        big_m = np.array([row.parent_component() is model.area_at_most for row in compiled.rows])
        program = replace(program, row_upper=np.where(big_m, np.inf, program.row_upper))
    answer = solve_program(program, run)
    outcome = Outcome(termination=answer.termination, proof=answer.proof, solver=answer.solver, metrics=answer.counts)
    if answer.x is None:
        return outcome
    area = compiled.columns(list(model.area.values()))
    sizes = answer.x[area] * compiled.column_unit[area]
    design = replace(formulation.read(model), area=np.where(sizes > 1e-9 * sizes.max(), sizes, 0.0))
    best = Incumbent(formulation)
    if problem.assess(design).check.passed:
        best.offer(design, run)
    note = "" if best.design else "; a lower bound only, since the relaxed areas are no design"
    bound = None if answer.bound is None else answer.bound * compiled.cost_unit
    return replace(outcome, design=best.design, bound=bound, termination=outcome.termination + note)
