"""Changing many groups at once, on the assumption that their effects add up.

Each change of one group is analysed exactly. In a statically determinate structure their sum is exact too, as a
reciprocal approximation is, and elsewhere it is close. A beam search lists the best sums, which are then analysed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from kingpost.heuristics.discrete.trials import Search
from kingpost.models.values import Floats, Ints

_MOST_GROUPS, _MOST_ROWS, _MOST_PRICES = 100, 200, 64


@dataclass(frozen=True, eq=False)
class Expansion:
    """Take one option of each group: the cost is Σ cost, and the ratios are about `ratios` + Σ change."""

    group: Ints
    place: Ints
    cost: Floats
    """As a share of the centre's cost."""
    change: Floats
    """Shape (options, rows), for the rows that can come near their limit."""
    ratios: Floats
    unit: float

    @classmethod
    def about(cls, search: Search, centre: Ints, reach: int, held: int | None = None) -> Self:
        """With up to `reach` sections either way in each group but the one held, or in a sample of very many."""
        sizing = search.sizing
        free = sizing.groups != held
        if len(centre) > _MOST_GROUPS:
            free[search.rng.permutation(len(centre))[_MOST_GROUPS:]] = False
        places = [_nearby(search, g, j, reach) if free[g] else [j] for g, j in enumerate(centre.tolist())]
        group, place = np.repeat(sizing.groups, [len(row) for row in places]), np.concatenate(places)
        moves = np.flatnonzero(place != centre[group])
        choices = np.tile(centre, (len(moves) + 1, 1))
        choices[np.arange(1, len(choices)), group[moves]] = place[moves]
        found = search.judge(choices).clip(-20, 20)
        ratios, effects = found[0], found[1:] - found[0]
        rise = sum((effects[group[moves] == g].max(axis=0, initial=0.0) for g in np.flatnonzero(free)), 0 * ratios)
        rows = np.flatnonzero(ratios + rise > 1)
        # Symmetry repeats rows. Of the rest, those come first that the least part of the reach would break.
        prints = np.round(ratios[rows] + np.cos(np.arange(len(moves))) @ effects[:, rows], 9)
        rows = rows[np.unique(prints, return_index=True)[1]]
        urgency = (1 - ratios[rows]) / np.maximum(rise[rows], 1e-9)
        rows = rows[np.argsort(urgency, kind="stable")[: _MOST_ROWS + 2 * int(free.sum())]]
        change = np.zeros((len(group), len(rows)))
        change[moves] = effects[:, rows]
        unit = float(sizing.cost(centre)) or float(sizing.costs.max())
        return cls(group, place, sizing.costs[group, place] / unit, change, ratios[rows], unit)

    @property
    def one_each(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.group)), (self.group, np.arange(len(self.group)))))

    def prices(self) -> Floats:
        """The multipliers of the rows where options may be mixed, and excess is dear but allowed."""
        rows, groups = len(self.ratios), self.group[-1] + 1
        if not rows:
            return np.zeros(0)
        found = linprog(
            np.append(self.cost, np.full(rows, 5.0)),
            sparse.hstack([sparse.csr_array(self.change.T), -sparse.eye_array(rows)]),
            1 - self.ratios,
            sparse.hstack([self.one_each, sparse.csr_array((groups, rows))]),
            np.ones(groups),
        )
        return np.zeros(rows) if found.x is None else np.maximum(-found.ineqlin.marginals, 0.0)


def _nearby(search: Search, group: int, place: int, reach: int) -> list[int]:
    """The neighbours by area and, where sections of like area differ in I or Z, those among the efficient ones."""
    rows = search.sizing.offers.table[group, : search.sizing.counts[group]]
    places = set(range(max(place - reach, 0), min(place + reach + 1, len(rows))))
    if reach and not rows[0, 0]:
        places |= {0}
    for values in np.nan_to_num(rows[:, 1:3].T) if reach and not np.isnan(rows[-1, 1]) else ():
        efficient = np.flatnonzero(values >= np.maximum.accumulate(values))
        at = int(np.searchsorted(values[efficient], values[place]))
        places |= set(efficient[max(at - reach, 0) : at + reach + 1].tolist())
    return sorted(places)


def beam(expansion: Expansion, width: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Up to `width` promising choices, and their worst ratios as the expansion has them.

    Groups are settled one by one. Any multipliers of the rows give a lower bound on the cost of completing a partial
    choice; many are tried at once, scattered about the best, and the partial choices of least bound are kept.
    """
    prices = _scattered(expansion.prices(), rng)
    charged = (expansion.cost[:, None] + expansion.change @ prices.T).astype(np.float32)
    starts = np.searchsorted(expansion.group, np.arange(expansion.group[-1] + 2))
    least = np.minimum.reduceat(charged, starts[:-1])
    regret = charged - least[expansion.group]
    bounds = (least.sum(axis=0) + prices @ (expansion.ratios - 1)).astype(np.float32)[:, None]
    # Coarse steps come first, and leave the fine ones to use up the slack.
    coarseness = np.maximum.reduceat(expansion.cost, starts[:-1]) - np.minimum.reduceat(expansion.cost, starts[:-1])
    order = np.argsort(-coarseness / np.diff(starts) * rng.lognormal(0, 0.3, len(coarseness)), kind="stable")
    trail = []
    for group in order:
        own = regret[starts[group] : starts[group + 1]]
        keys = (bounds[:, None, :] + own.T[:, :, None]).max(axis=0).ravel()
        kept = np.argpartition(keys, width)[:width] if len(keys) > width else np.arange(len(keys))
        option, parent = np.divmod(kept, bounds.shape[1])
        bounds = bounds[:, parent] + own.T[:, option]
        trail.append((group, starts[group] + option, parent))
    options, at = np.empty((bounds.shape[1], len(order)), dtype=np.intp), np.arange(bounds.shape[1])
    for group, option, parent in reversed(trail):
        options[:, group], at = option[at], parent[at]
    taken = sparse.csr_array(
        (np.ones(options.size), options.ravel(), np.arange(0, options.size + 1, len(order))),
        shape=(len(options), len(expansion.cost)),
    )
    return expansion.place[options], (expansion.ratios + taken @ expansion.change).max(axis=1, initial=0.0)


def _scattered(best: Floats, rng: np.random.Generator) -> Floats:
    """The best multipliers; multiples of them; each urgent row made dearer; and random mixtures."""
    urgent = np.argsort(-best, kind="stable")[: _MOST_PRICES // 2]
    dearer = np.tile(best, (2, len(urgent), 1))
    dearer[0, np.arange(len(urgent)), urgent] += 0.1 + best[urgent]
    dearer[1, np.arange(len(urgent)), urgent] += rng.choice([2.0, 20.0])
    mixed = best * rng.lognormal(0, 1, (_MOST_PRICES // 4, len(best))) ** rng.uniform(0.1, 1, (_MOST_PRICES // 4, 1))
    return np.vstack([np.outer([0, 0.5, 0.8, 0.93, 1, 1.07, 1.25, 2, 5, 20], best), *dearer, mixed])
