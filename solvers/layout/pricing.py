"""What a field of virtual displacements says about every candidate, and the bound that it proves.

A unit of area earns the most virtual work that it can do within its stress limits, less that of its own weight.
A candidate's worth is that gain over its cost. A field under which no worth exceeds 1 is dual feasible.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree

from kingpost.formulations.layout.model import Layout, limits_volume
from kingpost.models.values import Floats, Ints

# A worth this small beside the work of the loads is rounding: it would take 10¹¹ members' volume to matter.
_RIGID = 1e-11


@dataclass(frozen=True, eq=False)
class Prices:
    """The multipliers of equilibrium and of the volume limit."""

    field: Floats
    volume: float = 0.0

    @classmethod
    def of(cls, layout: Layout, duals: Floats) -> Self:
        return cls(duals[: layout.load.size], max(-float(duals[-1]), 0.0) if limits_volume(layout) else 0.0)

    def work(self, layout: Layout) -> float:
        return float(layout.load.ravel() @ self.field) - (self.volume and self.volume * layout.greatest_volume)


def worths(layout: Layout, prices: Prices) -> Floats:
    """Gain over cost, of every candidate."""
    fields = np.ascontiguousarray(layout.nodal(prices.field).transpose(0, 2, 1))
    sinking = layout.weight @ fields.sum(axis=0) / 2 + prices.volume / 2
    worth = np.empty(len(layout.ends))
    for part, first, second in layout.chunks():
        runs, lengths = layout.spans(first, second)
        gain: Any = 0.0
        for field in fields:
            stretch = sum(run * (axis.take(second) - axis.take(first)) for run, axis in zip(runs, field, strict=True))
            gain = gain + np.maximum(layout.tension * stretch, -layout.compression * stretch)
        gain /= lengths
        if layout.weight.any() or prices.volume:
            gain -= lengths * (sinking.take(first) + sinking.take(second))
        worth[part] = gain / (lengths + layout.joint_cost)
    return worth


def costs(layout: Layout, members: Ints) -> Floats:
    return layout.spans(*layout.ends[members].T)[1] + layout.joint_cost


def proven_bound(layout: Layout, prices: Prices, worth: Floats) -> tuple[float, float]:
    """A lower bound on every design, and the multiple t of the prices that proves it. Any prices will do.

    The Lagrangian is t·work - Σ greatest area·cost·max(t·worth - 1, 0), concave with a kink at each 1/worth.
    """
    work, most = prices.work(layout), float(worth.max(initial=0.0))
    if not (work > 0 and most > 0):
        return 0.0, 0.0
    if layout.greatest_area == math.inf:
        return work / most, 1 / most
    # Kinks beyond t = 1.01 are left out, as the prices of an LP are best near t = 1.
    near = np.flatnonzero(worth >= min(most, 0.99))
    near = near[np.argsort(-worth[near])]
    price = layout.greatest_area * costs(layout, near)
    # At its own kink a member's term is zero, so each sum is over the members before it.
    gained, paid = (np.append(0.0, np.cumsum(terms)) for terms in (price * worth[near], price))
    multiples = 1 / np.append(worth[near], min(most, 0.99))
    bounds = (work - gained) * multiples + paid
    return float(bounds.max()), float(multiples[bounds.argmax()])


def straining(layout: Layout, prices: Prices, worth: Floats) -> Ints:
    """The candidates that would resist the prices' movement."""
    return np.flatnonzero(worth > _RIGID * abs(prices.work(layout)))


def proves_infeasible(layout: Layout, prices: Prices, worth: Floats) -> bool:
    """Farkas' lemma: the loads do more work than all candidates together can absorb."""
    resisting = straining(layout, prices, worth)
    absorbed = layout.greatest_area * float(costs(layout, resisting) @ worth[resisting]) if resisting.size else 0.0
    return prices.work(layout) > absorbed * (1 + 1e-7) + 1e-7 * float(np.abs(prices.field).max())


def short_members(layout: Layout, neighbours: int) -> Ints:
    """The candidates that join a node to one of its nearest `neighbours`."""
    points = layout.points.T
    reach = KDTree(points).query(points, [min(neighbours + 1, len(points))])[0][:, 0] * (1 + 1e-9)
    short = np.zeros(len(layout.ends), dtype=bool)
    for part, first, second in layout.chunks():
        short[part] = layout.spans(first, second)[1] <= np.maximum(reach.take(first), reach.take(second))
    return np.flatnonzero(short)


def best(candidates: Ints, score: Floats, most: int) -> Ints:
    """At most `most` of the candidates, those with the highest score."""
    return candidates if len(candidates) <= most else candidates[np.argpartition(-score, most)[:most]]
