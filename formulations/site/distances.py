"""How near two facilities can come, and the lower bounds on the cost that follow."""

from functools import cached_property
from itertools import combinations, product

import numpy as np

from kingpost.models.site.ground import middle
from kingpost.models.site.problem import SiteProblem
from kingpost.models.values import Floats


class SiteTables:
    """Arrays by rotation, row and column (from 0) of a facility's top left cell. Facilities go by position."""

    def __init__(self, problem: SiteProblem) -> None:
        self.problem = problem
        self.shapes = [facility.shapes for facility in problem.facilities.values()]
        self.access = [problem.ground.sites(facility) for facility in problem.facilities.values()]
        """Infinite where the facility cannot stand."""
        self.pulls = problem.weights.distance * problem.pair_weights
        self.pairs = [(i, j) for i, j in combinations(range(len(self.shapes)), 2) if self.pulls[i, j]]

    def priced(self, i: int, price: float) -> Floats:
        """The access term times a price that may be zero."""
        table = self.access[i].copy()
        table[np.isfinite(table)] *= price
        return table

    def nearest(self, i: int, j: int, price: float = 0.0) -> Floats:
        """For each place of i, the least (squared distance + price × access of j) over the places of j clear of it."""
        least, cost = np.full(self.access[i].shape, np.inf), self.priced(j, price)
        for (own_turn, own), (turn, other) in product(enumerate(self.shapes[i]), enumerate(self.shapes[j])):
            rows, columns = (_steps(cells, a, b) for cells, a, b in zip(cost.shape[1:], own, other, strict=True))
            # Two rectangles are clear of each other if they share no row or share no column.
            for down, across in ((rows[1], columns[0]), (rows[0], columns[1])):
                within_row = (cost[turn][:, None, :] + across).min(axis=2)
                least[own_turn] = np.minimum(least[own_turn], (down[:, :, None] + within_row).min(axis=1))
        return np.where(np.isfinite(self.access[i]), least, np.inf)

    @cached_property
    def closest(self) -> Floats:
        """For each pair, the least distance cost that any layout has."""
        least = np.zeros(self.pulls.shape)
        for i, j in self.pairs:
            least[i, j] = least[j, i] = self.pulls[i, j] * self.nearest(i, j).min()
        return least

    def floor(self, i: int) -> Floats:
        """For each place of i, a cost that no layout with i there can beat."""
        price, others = self.problem.weights.access, [j for j in range(len(self.shapes)) if j != i]
        total = self.priced(i, price) + self.closest[np.ix_(others, others)].sum() / 2
        for j in others:
            pull = self.pulls[i, j]
            total += pull * self.nearest(i, j, price / pull) if pull else self.priced(j, price).min()
        return np.asarray(total)


def _steps(cells: int, own: int, other: int) -> tuple[Floats, Floats]:
    """Along one axis, by the two first cells: the centroids' squared distance, and the same where they are clear."""
    shift = np.arange(cells) - np.arange(cells)[:, None]
    squares = (shift + middle(other) - middle(own)) ** 2.0
    return squares, np.where((shift >= own) | (shift <= -other), squares, np.inf)
