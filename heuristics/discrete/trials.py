"""What all searches of a catalogue share: the analyses, the clock, and the best design that has passed the check."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import numpy as np

from kingpost.models.discrete import Sizing, sizing_of
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats, Ints

# Far inside the check's tolerance, so that no design undercuts a proven bound by using it up.
FEASIBLE = 1 + 1e-7
# Costs that differ by less than this share are equal but for rounding.
TIE = 1e-11


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


class Search:
    """Every choice that is analysed passes through `judge`, which keeps the best."""

    def __init__(self, sizing: Sizing, run: Run) -> None:
        self.sizing, self.run = sizing, run
        self.rng = np.random.default_rng(run.seed)
        self.best: Ints | None = None
        self.cost = math.inf
        self.bound = float(sizing.cost(np.zeros_like(sizing.counts)))
        """Proven: no design costs less. Infinite once it is proven that there is none."""
        self.analyses = 0
        self.solver: str | None = None
        self.metrics: dict[str, Any] = {}
        self.quiet = False
        """Whether to leave reports to the caller."""
        self.nearest, self._least_ratio = sizing.counts - 1, math.inf
        """Until a design passes, the choice that fails by least."""

    @property
    def closed(self) -> bool:
        """Whether nothing is left to prove."""
        return self.bound >= self.cost * (1 - self.run.gap)

    @property
    def cutoff(self) -> float:
        """What a better design must cost less than."""
        return self.cost * (1 - TIE)

    def poll(self) -> None:
        if self.run.stopped and self.analyses:
            raise Stopped

    def ratios(self, sections: Floats) -> Floats:
        """Of any sections, in batches."""
        blocks = []
        for start in range(0, len(sections), self.sizing.batch):
            self.poll()
            try:
                blocks.append(self.sizing.ratios(sections[start : start + self.sizing.batch]))
            except np.linalg.LinAlgError:
                cause = "has sections so unequal that rounding error hides the stiffness of the smallest"
                raise InputError(f"{cause}; remove the extremes", "design.catalogue") from None
            self.analyses += len(blocks[-1])
        return np.vstack(blocks)

    def judge(self, choices: Ints) -> Floats:
        """The ratios of one choice or more, shape (choices, rows)."""
        blocks = []
        for start in range(0, len(choices), self.sizing.batch):
            batch = choices[start : start + self.sizing.batch]
            blocks.append(self.ratios(self.sizing.sections(batch)))
            worst, costs = blocks[-1].max(axis=1), self.sizing.cost(batch)
            if self.best is None and worst.min() < self._least_ratio:
                self.nearest, self._least_ratio = batch[worst.argmin()].copy(), float(worst.min())
            better = np.flatnonzero((worst <= FEASIBLE) & (costs < self.cutoff))
            any(self.offer(batch[row]) for row in better[np.argsort(costs[better], kind="stable")])
        return np.vstack(blocks)

    def offer(self, choice: Ints) -> bool:
        """Whether the choice passes the check. It becomes the best if it is."""
        if not self.sizing.problem.assess(self.sizing.design(choice)).check.passed:
            return False
        if (cost := float(self.sizing.cost(choice))) < self.cutoff:
            self.best, self.cost = choice.copy(), cost
            if not self.quiet:
                self.report()
        return True

    def prove(self, bound: float) -> None:
        """Take note that no design cheaper than the best costs less than `bound`."""
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            self.report()

    def report(self, **figures: float | str | None) -> None:
        objective, bound = (value if math.isfinite(value) else None for value in (self.cost, self.bound))
        self.run.report(objective=objective, bound=bound, **figures, analyses=self.analyses)

    def outcome(self, words: str) -> Outcome:
        """Without a design that passes, the nearest goes to the check, which names the member that fails."""
        metrics = {"analyses": self.analyses, **self.metrics}
        if self.bound == math.inf:
            return Outcome(termination=words, proof="infeasible", solver=self.solver, metrics=metrics)
        design = self.sizing.design(self.nearest if self.best is None else self.best)
        return Outcome(design, words, self.bound, solver=self.solver, metrics=metrics)


def searching(steps: Callable[[Search], str]) -> Callable[[Any, Run], Outcome]:
    """Make a method of a search that returns why it ended."""

    @wraps(steps)
    def method(problem: Any, run: Run) -> Outcome:
        with run.building():
            search = Search(sizing_of(problem), run)
        with suppress(Stopped):
            return search.outcome(steps(search))
        return search.outcome(run.stopped or "stopped")

    return method


def excess(ratios: Floats, power: int = 1) -> Floats:
    """Σ max(ratio − 1, 0) ^ power over the last axis."""
    return np.asarray((np.where(ratios > FEASIBLE, ratios - 1, 0.0) ** power).sum(axis=-1))


def first_least(values: Floats) -> int:
    """The first position of the least value, so that rounding does not decide ties."""
    least = values.min()
    return int((values <= least + 1e-9 * abs(least)).argmax())
