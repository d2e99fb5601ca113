"""Member adding with a whole LP in each round. It settles what the interior-point path could not."""

from dataclasses import replace

import numpy as np

from kingpost.formulations.layout.model import layout_lp, shortfall_lp
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.layout.pricing import Prices, best, costs, proves_infeasible, straining, worths
from kingpost.solvers.layout.search import Search

# Prices from the middle of the optimal face are violated by far fewer candidates than those of a vertex.
_INTERIOR = {"solver": "ipx", "run_crossover": "off", "presolve": "off", "ipm_optimality_tolerance": 1e-10}


def solve_rounds(search: Search, gap: float) -> str:
    """Solve, price and add until the gap closes. Returns why it stopped."""
    layout, run = search.layout, search.run
    while not (run.stopped or search.infeasible):
        stated = layout_lp(layout, search.active)
        answer = solve_program(stated.program, run, _INTERIOR)
        if answer.x is None or answer.objective is None or answer.proof:
            if run.stopped or _reinforce(search):
                continue
            return f"error ({answer.solver}: {answer.words}, which the multipliers do not confirm)"
        prices = None if answer.duals is None else Prices.of(layout, answer.duals)
        worth = np.zeros(len(layout.ends)) if prices is None else search.price(prices)
        search.end_round(stated.areas @ answer.x, answer.objective)
        worth[search.active] = 0.0
        if search.proves(answer.objective, gap) or worth.max() <= 1 or answer.stop != "converged":
            return _why(answer)
        near = np.flatnonzero(worth > 0.995)
        search.active = np.union1d(search.active, best(near, worth[near], len(search.active) // 3 + 10))
    return run.stopped or "infeasible"


def _why(answer: Answer) -> str:
    return answer.termination + ("" if answer.duals is not None else ", without multipliers to price candidates by")


def _reinforce(search: Search) -> bool:
    """Add candidates that resist the movement by which the active members fail, or prove that none does.

    False if neither can be done.
    """
    layout = search.layout
    # A proof needs exact multipliers, whichever solver was named.
    exact = replace(search.run, solver=None, solver_options={})
    answer = solve_program(shortfall_lp(layout, search.active), exact, {"solver": "ipx"})
    if answer.duals is None or answer.objective is None or answer.objective < 1e-9:
        return bool(search.run.stopped)
    prices = Prices.of(layout, answer.duals)
    worth = worths(layout, prices)
    search.end_round()
    search.infeasible = proves_infeasible(layout, prices, worth)
    new = np.setdiff1d(straining(layout, prices, worth), search.active)
    merit = worth[new] / costs(layout, new)
    search.active = np.union1d(search.active, best(new, merit, len(search.active) // 2 + 10))
    return search.infeasible or bool(new.size)
