"""Bounds on compliance and volume that hold whatever a solver did.

By least potential energy, any displacements Uᵏ give Cᵏ(A) ≥ 2 (Pᵏ + G A)·Uᵏ - Uᵏ·K(A) Uᵏ, which is linear
in the areas. So is any weighted mean over the load cases, and the worst case is at least that mean.
A solver only suggests the displacements and weights; sorting finds the best areas under the row exactly.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import linprog

from kingpost.formulations.compliance.truss import ElasticTruss
from kingpost.models.stability import Mechanisms
from kingpost.models.truss.statics import EQUILIBRIUM_TOLERANCE
from kingpost.models.values import Floats
from kingpost.solvers.frequency.bounds import CANCELLATION

RULED_OUT = "a verified dual certificate rules out every design"

Rows = tuple[Floats, Floats]
"""A user's rows, as G x ≥ h."""

# A slack case has a weight of next to nothing, which would magnify the noise in its field. Each floor is tried.
WEIGHT_FLOORS = (1e-12, 1e-8, 1e-6, 1e-5)
# Any multiple of the displacements gives a bound too. These make up for a solver's last digits.
_MULTIPLES = (1.0, *(1 + sign * 10.0**-power for power in (1, 2, 3, 5, 7) for sign in (-1, 1)))


@dataclass(frozen=True, eq=False)
class EnergyCut:
    """The worst compliance of sizes x is at least 2 t (work + sag·x) - t² energy·x, for every t."""

    truss: ElasticTruss
    work: float
    sag: Floats
    energy: Floats

    @classmethod
    def of(cls, truss: ElasticTruss, displacements: Floats, weights: Floats) -> Self:
        """From displacements in the shape of the loads, and case weights that are not negative or all zero."""
        weights = weights / weights.sum()
        return cls(
            truss,
            float(np.sum(truss.load * displacements, axis=0) @ weights),
            truss.by_size(truss.weight.T @ displacements @ weights),
            truss.by_size((truss.equilibrium.T @ displacements) ** 2 @ weights / truss.length),
        )

    def least_compliance(self, rows: Rows) -> float:
        """A lower bound on the worst compliance within the volume limit."""
        truss, best = self.truss, 0.0
        matrix, right = rows
        if truss.volume_limit < math.inf:
            matrix, right = np.vstack([matrix, -truss.cost]), np.append(right, -truss.volume_limit)
        prices = _prices(truss, 2 * self.sag - self.energy, (matrix, right)) if len(rows[1]) else None
        row, constant = _weighted(rows, None if prices is None else prices[: len(rows[1])])
        for t in _MULTIPLES:
            gain = _most_gain(truss, t * t * self.energy - 2 * t * self.sag + row, truss.volume_limit)
            best = max(best, 2 * t * self.work + constant - gain)
        return best

    def least_volume(self, rows: Rows) -> float:
        """A lower bound on the volume within the compliance limit; infinite if no sizes keep it."""
        truss, limit = self.truss, self.truss.compliance_limit
        relative = None
        if len(rows[1]):
            own = np.vstack([rows[0], self.energy - 2 * self.sag]), np.append(rows[1], 2 * self.work - limit)
            if (prices := _prices(truss, truss.cost, own)) is not None:
                if prices[-1] <= CANCELLATION * prices.max():
                    return _least_cost(truss, *_weighted(rows, prices[:-1]))
                relative = prices[:-1] / prices[-1]
        row, constant = _weighted(rows, relative)
        return max(
            _least_cost(truss, t * t * self.energy - 2 * t * self.sag + row, 2 * t * self.work - limit + constant)
            for t in _MULTIPLES
        )


def cannot_be_built(truss: ElasticTruss, rows: Rows) -> bool:
    """Whether the area bounds, the volume limit and the rows contradict one another, whatever the loads."""
    matrix, right = rows
    prices = _prices(truss, truss.cost, rows) if len(right) else None
    if prices is None and len(right):  # the multipliers of the least violation
        bounds = [(truss.lower, truss.upper)] * len(truss.cost) + [(0.0, math.inf)]
        slack = np.column_stack([matrix, np.ones(len(right))])
        solution = linprog(np.append(0 * truss.cost, 1.0), A_ub=-slack, b_ub=-right, bounds=bounds)
        prices = np.maximum(-solution.ineqlin.marginals, 0.0) if solution.success else None
    return exceeds(_least_cost(truss, *_weighted(rows, prices)), truss.volume_limit)


def cannot_carry(truss: ElasticTruss) -> bool:
    """Whether a load drives a mechanism of the whole truss, which no self-weight can hold back."""
    mechanisms = Mechanisms(truss.equilibrium)
    for load in truss.load.T:
        movement = mechanisms.part_of(load)
        if (reach := np.abs(movement).max(initial=0.0)) > EQUILIBRIUM_TOLERANCE * np.abs(load).max(initial=0.0):
            movement[np.abs(movement) <= CANCELLATION * reach] = 0.0
            lift = -truss.by_size(truss.weight.T @ movement)
            if exceeds(_least_cost(truss, lift, float(load @ movement)), truss.volume_limit):
                return True
    return False


def exceeds(bound: float, limit: float) -> bool:
    """Whether a lower bound rules out a limit by more than round-off."""
    return bound == math.inf or bound > limit * (1 + 1e-9)


def _prices(truss: ElasticTruss, cost: Floats, rows: Rows) -> Floats | None:
    """The multipliers that an LP suggests for the rows."""
    solution = linprog(cost, A_ub=-rows[0], b_ub=-rows[1], bounds=(truss.lower, truss.upper))
    return np.maximum(-solution.ineqlin.marginals, 0.0) if solution.success else None


def _weighted(rows: Rows, prices: Floats | None) -> tuple[Floats, float]:
    """The sum of the rows, each times its price."""
    matrix, right = rows
    prices = np.zeros(len(right)) if prices is None else prices
    row = prices @ matrix
    row[np.abs(row) <= CANCELLATION * (prices @ np.abs(matrix))] = 0.0
    return row, float(prices @ right - CANCELLATION * (prices @ np.abs(right)))


def _most_gain(truss: ElasticTruss, row: Floats, volume: float) -> float:
    """The greatest row·x within a volume."""
    spare = max(volume - truss.lower * float(truss.cost.sum()), 0.0)
    costs, gains = _best_first(truss, row)
    return truss.lower * float(row.sum()) + _fill(costs, gains, truss.upper - truss.lower, spare)[0]


def _least_cost(truss: ElasticTruss, row: Floats, right: float) -> float:
    """The least volume with row·x ≥ right."""
    shortfall = max(right - 1e-10 * abs(right) - truss.lower * float(row.sum()), 0.0)
    costs, gains = _best_first(truss, row)
    extra, reached = _fill(gains, costs, truss.upper - truss.lower, shortfall)
    return truss.lower * float(truss.cost.sum()) + extra if reached else math.inf


def _best_first(truss: ElasticTruss, row: Floats) -> tuple[Floats, Floats]:
    """The costs and gains of the sizes that gain anything, by falling gain for their cost."""
    cost, gain = truss.cost[row > 0], row[row > 0]
    order = np.argsort(-gain / cost)
    return cost[order], gain[order]


def _fill(uses: Floats, yields: Floats, room: float, amount: float) -> tuple[float, bool]:
    """Raise each size in turn by up to `room` until `amount` is used: the yield, and whether it all was."""
    if not amount or not len(uses):
        return 0.0, not amount
    full = int(np.searchsorted(room * np.cumsum(uses), amount))
    if full == len(uses):
        return room * float(yields.sum()), False
    used, got = (room * float(part[:full].sum()) if full else 0.0 for part in (uses, yields))
    return got + (amount - used) * float(yields[full] / uses[full]), True
