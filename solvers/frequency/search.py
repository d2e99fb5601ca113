"""Turn a stream of solver iterates into a design that meets the limit and a bound that holds."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from kingpost.formulations.frequency.pencil import Pencil
from kingpost.models.values import Bools, Floats
from kingpost.solvers.frequency.bounds import Cuts, least_cost
from kingpost.solvers.frequency.repair import Admit, braced, repaired, without_dust

MAX_EIGENVALUE_TRIALS = 40


@dataclass(frozen=True, eq=False)
class Iterate:
    """What a solver offers. Nothing in it is trusted."""

    sizes: Floats | None
    cuts: Cuts
    strengthening: list[Floats] = field(default_factory=list)  # directions in which to repair the sizes


@dataclass(eq=False)
class Found:
    """The best design so far, a proven bound on its cost, and the cuts behind that bound."""

    sizes: Floats | None = None
    cost: float = np.inf
    bound: float = 0.0
    cuts: Cuts | None = None

    def is_within(self, gap: float) -> bool:
        """Whether there is a design, and nothing is cheaper than it by more than this fraction."""
        return self.sizes is not None and self.cost - self.bound <= gap * self.cost


def _ignore(*_: object) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Search:
    """A source of iterates, with the rules that every design must keep and when to stop."""

    iterates: Callable[[Pencil, Found], Iterator[Iterate]]
    admit: Admit
    rows: Callable[[Floats], tuple[Floats, Floats]]  # the user's rows as G x ≥ h, linearised at some sizes
    stopped: Callable[[], bool]
    gap: float
    polish: int  # iterates allowed after the gap has closed, to gain two more digits
    least_present: Floats  # sizes are zero or at least this
    max_branches: int

    def least(self, pencil: Pencil, cutoff: float = np.inf, report: Callable[[Found], None] = _ignore) -> Found:
        """The cheapest design; gives up once the bound passes `cutoff`."""
        if np.any(self.least_present > pencil.lower):
            return _Branching(self, pencil, cutoff, report).run()
        return self.convex(pencil, cutoff, report)

    def convex(self, pencil: Pencil, cutoff: float = np.inf, report: Callable[[Found], None] = _ignore) -> Found:
        """The cheapest design within the pencil's bounds."""
        found = Found(bound=float(pencil.cost @ pencil.lower))
        polish = self.polish
        for iterate in self.iterates(pencil, found):
            sizes = iterate.sizes
            found.cuts = iterate.cuts
            rows = self.rows(pencil.lower if sizes is None else sizes)
            found.bound = max(found.bound, least_cost(pencil, iterate.cuts, rows))
            if sizes is not None and found.bound < np.inf:
                design = repaired(pencil, sizes, iterate.strengthening, self.admit, found.cost)
                if design is not None:
                    found.sizes, found.cost = design, float(pencil.cost @ design)
            report(found)
            polish -= found.is_within(self.gap)
            settled = polish < 0 or found.is_within(self.gap / 100) or found.bound > cutoff or found.bound == np.inf
            if settled or self.stopped():
                break
        if found.sizes is not None:
            ceiling = found.cost * (1 + self.gap / 20)
            if found.is_within(self.gap):
                ceiling = min(ceiling, found.bound * (1 + self.gap))
            found.sizes = without_dust(pencil, found.sizes, self.admit, ceiling)
            found.cost = float(pencil.cost @ found.sizes)
            report(found)
        return found

    def stiffest(self, pencil: Pencil, volume: float) -> Iterator[tuple[Floats | None, float, float, Cuts | None]]:
        """Yield the best design so far within `volume`, its fundamental eigenvalue, a bound on that, and its cuts.

        The least volume grows with λ. The cuts of one solve bound λ from above much as a Newton step
        would, so a few solves suffice; bisection takes over where a trial is out of reach.
        """
        low, high, trial, cuts, best = 0.0, np.inf, pencil.eigenvalue, None, None
        for _ in range(MAX_EIGENVALUE_TRIALS):
            at_trial, before = replace(pencil, eigenvalue=trial), (low, high)
            found = self.least(at_trial, cutoff=volume * (1.0 if self.least_present.any() else 100.0))
            if found.sizes is not None and (design := self._spend(at_trial, found.sizes, volume)) is not None:
                reached = float(at_trial.eigenvalues(design)[0])
                if reached > low:
                    low, best = reached, design
            if found.bound > volume * (1 + 1e-9):
                high = min(high, trial)
            if found.cuts is not None:
                cuts = found.cuts if cuts is None else cuts + found.cuts
                rows = self.rows(pencil.lower if found.sizes is None else found.sizes)
                high = _highest_eigenvalue(at_trial, cuts, rows, volume, (low, high))
            yield best, low, high, cuts
            # The gap is on the frequency, the square root of λ.
            if high * (1 - self.gap) ** 2 <= low or self.stopped() or (low, high) == before or high < 1e-12:
                return
            if high == np.inf:
                trial = 4 * max(low, trial)
            elif (
                found.sizes is not None
                and (high < trial or low >= trial)
                and (high - low) < (before[1] - before[0]) / 2
            ):
                trial = high * (1 - self.gap / 2)
            else:
                trial = float(np.sqrt(low * high)) if low > 0 else high / 4

    def _spend(self, pencil: Pencil, sizes: Floats, volume: float) -> Floats | None:
        """Scale what the members present have above their least sizes, so as to use the volume."""
        lower = np.where(sizes > 0, np.maximum(pencil.lower, self.least_present), 0.0)
        bounded = replace(pencil, lower=lower, upper=np.where(sizes > 0, pencil.upper, 0.0))
        spare, excess = volume - float(pencil.cost @ lower), float(pencil.cost @ (sizes - lower))
        scaled = self.admit(bounded, lower + (sizes - lower) * max(spare, 0.0) / max(excess, 1e-300))
        designs = [x for x in (scaled, sizes) if x is not None and pencil.cost @ x <= volume * (1 + 1e-9)]
        return max(designs, key=lambda design: float(pencil.eigenvalues(design)[0]), default=None)


def _highest_eigenvalue(
    pencil: Pencil, cuts: Cuts, rows: tuple[Floats, Floats], volume: float, bracket: tuple[float, float]
) -> float:
    """The least λ found, up to the bracket's top, at which the cuts need more than `volume`."""
    low, high = max(bracket[0], 1e-6 * pencil.eigenvalue), bracket[1]
    while high > low * (1 + 1e-7) and low < 1e9 * pencil.eigenvalue:
        middle = 4 * low if high == np.inf else float(np.sqrt(low * high))
        if least_cost(replace(pencil, eigenvalue=middle), cuts, rows) > volume:
            high = middle
        else:
            low = middle
    return high


class _Branching:
    """Branch and bound on the presence of members that must be absent or of a least size."""

    def __init__(self, search: Search, pencil: Pencil, cutoff: float, report: Callable[[Found], None]) -> None:
        self.search, self.pencil, self.cutoff, self.report = search, pencil, cutoff, report
        self.least = search.least_present
        self.best = Found()
        self.tried: set[bytes] = set()

    def run(self) -> Found:
        """Take the branch of least bound first; the bound of the whole is the least of all leaves."""
        queue, closed = [(0.0, 0, self.pencil.lower, self.pencil.upper)], np.inf
        for count in range(self.search.max_branches):
            if not queue or self.best.is_within(self.search.gap) or self.best.bound > self.cutoff:
                break
            bound, _, lower, upper = heapq.heappop(queue)
            relaxed = self.search.convex(self.pencil.within(lower, upper), min(self.best.cost, self.cutoff))
            bound = max(bound, relaxed.bound)
            if count == 0:
                self.best.cuts = relaxed.cuts
            size = self._round(relaxed, lower, thorough=count == 0) if bound < self.best.cost else None
            if size is None:
                closed = min(closed, bound)
            else:
                is_it = np.arange(len(lower)) == size
                heapq.heappush(queue, (bound, 2 * count + 1, np.where(is_it, self.least, lower), upper))
                heapq.heappush(queue, (bound, 2 * count + 2, lower, np.where(is_it, 0.0, upper)))
            self.best.bound = min(closed, queue[0][0]) if queue else closed
            self.report(self.best)
            if self.search.stopped():
                break
        return self.best

    def _round(self, relaxed: Found, lower: Floats, *, thorough: bool) -> int | None:
        """Try layouts suggested by a relaxed design, and return the size to branch on, if any."""
        if (sizes := relaxed.sizes) is None:
            return None
        undecided = (sizes > 0) & (sizes < self.least) & (lower == 0)
        if not undecided.any():
            self._keep(relaxed)
            return None
        for fraction in (0.5, 0.1, 1e-2, 1e-3, 0.0) if thorough else (0.3,):
            self._size(sizes > fraction * self.least)
        if thorough:
            self._size(self.pencil.upper > 0)
            self._thin_out()
        return int(np.argmax(np.where(undecided, self.pencil.cost * np.minimum(sizes, self.least - sizes), -1.0)))

    def _thin_out(self) -> None:
        """Try the best design without each member that is at its least size, longest first."""
        for size in np.argsort(-self.pencil.cost)[: self.search.max_branches]:
            sizes = self.best.sizes
            if sizes is not None and 0 < sizes[size] < 1.01 * self.least[size]:
                self._size((sizes > 0) & (np.arange(len(sizes)) != size))

    def _size(self, present: Bools) -> None:
        """Size one layout."""
        if self.search.stopped():
            return
        present = braced(self.pencil, present)
        if present.any() and present.tobytes() not in self.tried:
            self.tried.add(present.tobytes())
            layout = self.pencil.within(np.where(present, self.least, 0.0), np.where(present, self.pencil.upper, 0.0))
            self._keep(self.search.convex(layout, self.best.cost))

    def _keep(self, found: Found) -> None:
        if found.cost < self.best.cost:
            self.best.sizes, self.best.cost = found.sizes, found.cost
            self.report(self.best)
