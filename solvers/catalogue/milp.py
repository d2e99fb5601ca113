"""Solving the mixed-integer model of a catalogue. A design that the check rejects is cut off."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from kingpost.formulations.catalogue.model import CatalogueFormulation
from kingpost.formulations.compiled import compile_model
from kingpost.formulations.linear_program import LinearProgram
from kingpost.heuristics.discrete.trials import Search
from kingpost.models.discrete import Sizing, sizing_of
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.catalogue.method import QUICK_NODES, improve_within

# After the search, HiGHS' own heuristics find nothing, and take most of its time.
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
}


def milp(formulation: CatalogueFormulation, run: Run) -> Outcome:
    """A search supplies the first design, unless the user's rows might forbid it."""
    problem = formulation.problem
    with run.building():
        search = Search(Sizing(problem) if formulation.customised else sizing_of(problem), run)
    if not formulation.customised and not problem.plastic:
        search.judge(search.sizing.counts[None] - 1)
        if search.sizing.combinations > 2000:
            improve_within(search, patience=3, share=1 / 3)
    if search.bound == math.inf:
        return search.outcome("the continuous relaxation has no solution")
    outcome = search.outcome(solve_model(search, formulation))
    return replace(outcome, design=None) if formulation.customised and search.best is None else outcome


def solve_model(search: Search, formulation: CatalogueFormulation, nodes: int | None = None) -> str:
    """Look for a design cheaper than the best, with at most about `nodes` nodes of branch and bound in all."""
    guessed = formulation.model.component("guessed_parting")
    if guessed is not None and len(guessed):
        guessed.activate()
        try:
            _solve(search, formulation, nodes, search.run.within(0.6 * search.run.remaining), lambda bound: None)
        finally:
            guessed.deactivate()
    return _solve(search, formulation, nodes, search.run, search.prove)


def _solve(
    search: Search, formulation: CatalogueFormulation, nodes: int | None, run: Run, prove: Callable[[float], None]
) -> str:
    sizing = search.sizing
    with run.building():
        compiled = compile_model(formulation.model)
    program, unit = compiled.program, compiled.cost_unit
    columns = compiled.columns(list(formulation.model.chosen.values()))
    first = np.cumsum([0, *sizing.counts[:-1]])
    rejected: dict[bytes, Ints] = {}

    def consider(x: Floats) -> bool:
        choice = np.array([block.argmax() for block in np.split(x[columns], first[1:])])
        if not (passed := search.offer(choice)):
            rejected[choice.tobytes()] = columns[first + choice]
        return passed

    def noticed(x: Floats, *_: float) -> None:
        consider(x)

    while True:
        # Asking for a design cheaper than the best prunes as a first solution would, with any solver.
        ceiling = search.cost * (1 - max(run.gap / 2, 1e-6 if run.gap else 0.0))
        asked = _with_rows(program, ceiling / unit, list(rejected.values()))
        options: dict[str, object] = {} if nodes is None else {"mip_max_nodes": nodes, **QUICK_NODES}
        searched = search.analyses > 1 and search.best is not None and not sizing.offers.removable.any()
        answer = solve_program(asked, run, {**options, **(_NO_HEURISTICS if searched else {})}, noticed)
        search.solver, used = answer.solver, answer.counts.get("nodes", 0)
        search.metrics["nodes"] = search.metrics.get("nodes", 0) + used
        passed = answer.x is not None and consider(answer.x)
        if answer.stop == "infeasible":
            prove(ceiling)
            return answer.termination if search.best is None else f"converged ({answer.solver}: no design is cheaper)"
        if answer.bound is not None:
            prove(min(answer.bound * unit, ceiling))
        nodes = None if nodes is None else nodes - used - 20
        if passed or answer.stop != "converged" or answer.x is None:
            return answer.termination
        if run.stopped or (nodes is not None and nodes <= 0):
            return run.stopped or "work limit"


def _with_rows(program: LinearProgram, ceiling: float, rejected: list[Ints]) -> LinearProgram:
    """With a limit on the cost, and for each rejected design Σ x ≤ groups − 1 over its sections."""
    rows, upper = [program.matrix], [program.row_upper]
    if np.isfinite(ceiling):
        rows.append(sparse.csr_array(program.cost[None]))
        upper.append(np.array([ceiling - program.offset]))
    for taken in rejected:
        rows.append(sparse.csr_array((np.ones(len(taken)), taken, [0, len(taken)]), shape=(1, len(program.cost))))
        upper.append(np.array([len(taken) - 1.0]))
    lower = np.append(program.row_lower, np.full(len(rows) - 1, -np.inf))
    return replace(program, matrix=sparse.vstack(rows, format="csr"), row_lower=lower, row_upper=np.concatenate(upper))
