"""The rounds of member adding: solve on the active members, price all candidates, exchange some."""

import math

import numpy as np

from kingpost.formulations.layout import Layout, layout_lp, shortfall_lp
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.layout_pricing import (
    Prices,
    best,
    costs,
    proven_bound,
    proves_infeasible,
    short_members,
    straining,
    worths,
)
from kingpost.solvers.linear import solve_program

_INTERIOR = {"solver": "ipx", "run_crossover": "off", "presolve": "off"}


class MemberAdding:
    """The state of the search, in the layout's scaled terms."""

    def __init__(self, layout: Layout, run: Run) -> None:
        self.layout, self.run = layout, run
        self.rounds, self.bound, self.objective, self.infeasible = 0, 0.0, math.inf, False
        self.prices = Prices(np.zeros(layout.load.size))
        self.last: tuple[Ints, Floats] | None = None
        self.active = short_members(layout, 3 ** len(layout.points) - 1)

    def solve(self) -> str:
        """Returns why it stopped."""
        layout, run = self.layout, self.run
        while not run.stopped:
            self.rounds += 1
            stated = layout_lp(layout, self.active)
            answer = solve_program(stated.program, run, _INTERIOR)
            if answer.x is None or answer.duals is None:
                if run.stopped:
                    break
                relaxed = solve_program(shortfall_lp(layout, self.active), run)
                if relaxed.duals is None:
                    return relaxed.termination
                prices = Prices.of(layout, relaxed.duals)
                worth = worths(layout, prices)
                if proves_infeasible(layout, prices, worth):
                    self.infeasible = True
                    return "infeasible"
                new = np.setdiff1d(straining(prices, worth), self.active)
                if not new.size:
                    return answer.termination
                self.active = np.union1d(self.active, best(new, -costs(layout, new), 2 * len(layout.free)))
                continue
            self.last, self.objective = (self.active, stated.areas @ answer.x), float(stated.program.cost @ answer.x)
            self.prices = Prices.of(layout, answer.duals)
            worth = worths(layout, self.prices)
            self.bound = max(self.bound, proven_bound(layout, self.prices, worth))
            unit = layout.cost_unit
            run.report(
                round=self.rounds, active=len(self.active), objective=self.objective * unit, bound=self.bound * unit
            )
            worth[self.active] = 0
            if self.objective - self.bound <= run.gap / 2 * self.objective or worth.max() <= 1 + 1e-9:
                return answer.termination
            new = np.flatnonzero(worth > 0.999)
            self.active = np.union1d(self.active, best(new, worth[new], len(self.active) // 3 + 10))
        return run.stopped or ""
