"""The improvement of the default method: descents by sums of single changes, from rounded and shaken designs."""

import math
from collections.abc import Callable

import numpy as np

from kingpost.heuristics.discrete.beam import Expansion, beam
from kingpost.heuristics.discrete.trials import FEASIBLE, Search
from kingpost.models.values import Floats, Ints

_WIDTH, _TRIED, _MOST_STEPS = 1000, 120, 30
# With more groups than this, the beam is too narrow to be trusted alone.
_MANY_GROUPS = 20


class Descents:
    """Iterated local search. `work` counts nominal seconds, so that the same seed gives the same answer."""

    def __init__(self, search: Search, exactly: Callable[[Search, Expansion], Ints | None]) -> None:
        """`exactly` finds an expansion's cheapest choice that would set a record."""
        self.exactly = exactly
        self.search, self.sizing, self.rng = search, search.sizing, search.rng
        self.centres: set[bytes] = set()
        self._polished: set[tuple[bytes, int]] = set()
        self._beams, self._first = 0, search.analyses

    @property
    def work(self) -> float:
        per_beam = 4e-3 + 4e-4 * len(self.sizing.groups)
        return self._beams * per_beam + (self.search.analyses - self._first) * self.sizing.work

    def merit(self, choices: Ints, worst: Floats, strictness: float) -> Floats:
        """The cost once the design is scaled up to its limits, and more if it must be."""
        growth = np.where(worst > FEASIBLE, worst.clip(1, 1e3) ** strictness * 1.001, 1.0)
        return np.asarray((self.sizing.cost(choices) + 1e-9 * self.sizing.costs.max()) * growth)

    def descend(self, centre: Ints, held: int | None = None) -> tuple[Ints, float]:
        """The best choice on the way from `centre`, and its merit. The group `held` waits out the first steps."""
        search, best, least, idle = self.search, centre, math.inf, 0
        strictness = self.rng.choice([2.0, 4.0])
        tried = int(np.clip(0.02 / self.sizing.work, 8, _TRIED))
        for step in range(_MOST_STEPS):
            held = held if step < 2 else None
            if held is None:
                self.centres.add(centre.tobytes())
            expansion = Expansion.about(search, centre, int(self.rng.choice([1, 2, 3, 3, 5])), held)
            choices, guessed = beam(expansion, _WIDTH, self.rng)
            self._beams += 1
            # Half are the best by the expansion, and half the likeliest of those that would set a record.
            records = np.flatnonzero(self.sizing.cost(choices) < search.cutoff)
            picks = [
                np.argsort(self.merit(choices, guessed, strictness), kind="stable")[: tried // 2],
                records[np.argsort(guessed[records], kind="stable")[: tried // 2]],
            ]
            choices = choices[np.unique(np.concatenate(picks))]
            worst = search.judge(choices).max(axis=1)
            merits = self.merit(choices, worst, 4.0)
            idle += 1
            if merits.min() < least * (1 - 1e-9):
                best, least, idle = choices[merits.argmin()], float(merits.min()), 0
            ranked = choices[np.argsort(self.merit(choices, worst, strictness), kind="stable")[:4]]
            following = next((row for row in ranked if row.tobytes() not in self.centres), None)
            if following is None or idle > 1 or search.closed:
                break
            centre = following
        return best, least

    def polish(self, centre: Ints, reach: int) -> None:
        """Sequential MILPs, which are slower than the beam but lose nothing where many limits are active."""
        search = self.search
        for _ in range(5):
            if search.closed or (key := (centre.tobytes(), reach)) in self._polished:
                return
            self._polished.add(key)
            self._beams += 40
            choice = self.exactly(search, Expansion.about(search, centre, reach))
            if choice is None or search.judge(choice[None]).max() > 1.05:
                return
            centre = choice

    def iterate(self, starts: list[Ints], patience: int, most_work: float) -> None:
        """Descend from the starts, then from shaken designs until `patience` descents in a row set no record."""
        search = self.search
        found = [self.descend(start) for start in starts if not search.closed and self.work < most_work]
        if not found:
            return
        (home, merit), idle = min(found, key=lambda pair: pair[1]), 0
        while idle < patience and self.work < most_work and not search.closed:
            record = search.cost
            if idle in (0, 12) and len(self.sizing.groups) > _MANY_GROUPS:
                self.polish(home if search.best is None else search.best, 3 if idle else 2)
            choice, reached = self.descend(*self._shaken(home))
            idle = 0 if search.cost < record else idle + 1
            if reached < merit * (1 + 0.003 * self.rng.exponential()):
                home, merit = choice, reached
            if search.best is not None and idle % 10 == 0:
                home, merit = search.best, search.cost

    def _shaken(self, choice: Ints) -> tuple[Ints, int | None]:
        """One group thrown far and held there, or several moved at random."""
        rng, counts, shaken = self.rng, self.sizing.counts, choice.copy()
        if rng.random() < 0.6:
            group = int(rng.choice(np.flatnonzero(counts > 1)))
            near = choice[group] + rng.choice([-1, 1]) * rng.integers(1, 2 + counts[group] // 8)
            shaken[group] = rng.choice([0, rng.integers(counts[group]), near, near])
            return np.clip(shaken, 0, counts - 1), group
        moved = rng.random(len(counts)) < rng.uniform(0.1, 1)
        steps = np.round(rng.normal(0.3, 1, len(counts)) * (1 + counts * rng.uniform(0, 0.2))).astype(np.intp)
        return np.clip(shaken + moved * steps, 0, counts - 1), None
