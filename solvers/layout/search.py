"""What member adding has found so far, in the layout's scaled terms."""

import math

import numpy as np

from kingpost.formulations.layout.model import Layout
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.layout.pricing import Prices, proven_bound, short_members, worths


class Search:
    """The active members, the latest areas, and the best bound with the prices that prove it."""

    def __init__(self, layout: Layout, run: Run) -> None:
        self.layout, self.run = layout, run
        self.first = self.active = short_members(layout, 3 ** len(layout.points) - 1)
        self.rounds, self.objective, self.bound = 0, math.inf, 0.0
        self.prices = Prices(np.zeros(layout.load.size))
        self.sized: tuple[Ints, Floats] | None = None
        """The members and areas of the latest round that balanced the loads."""
        self.infeasible = False

    def price(self, prices: Prices) -> Floats:
        """The worth of every candidate. The bound rises if these prices prove more."""
        layout, worth = self.layout, worths(self.layout, prices)
        bound, multiple = proven_bound(layout, prices, worth)
        if bound > self.bound:
            self.bound, self.prices = bound, Prices(multiple * prices.field, multiple * prices.volume)
        if not layout.joint_cost and self.bound > layout.greatest_volume * (1 + 1e-7):
            self.infeasible = True
        return worth

    def end_round(self, area: Floats | None = None, objective: float = math.inf) -> None:
        """Record and report a round, with the areas of the active members if they balance the loads."""
        self.rounds += 1
        if area is not None:
            self.sized, self.objective = (self.active, area), objective
        unit = self.layout.cost_unit
        shown = None if self.sized is None else max(self.objective, self.bound) * unit
        self.run.report(round=self.rounds, active=len(self.active), objective=shown, bound=self.bound * unit)

    def proves(self, objective: float, gap: float) -> bool:
        return objective * (1 - gap) <= self.bound
