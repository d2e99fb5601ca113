"""What every site search keeps: its best layout, its history, and frames to animate."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from kingpost.models.run import Outcome, Run
from kingpost.models.site.problem import SiteProblem

Places = Iterable[Sequence[int]]
"""Each facility's rotation (0 or 1), row and column, from 0."""

_MOST_FRAMES = 80


class Trail:
    """The course of one search. Only a layout without overlap can be its best."""

    def __init__(self, problem: SiteProblem, run: Run) -> None:
        self.problem, self.run = problem, run
        self.best: list[tuple[int, ...]] | None = None
        self.least = math.inf
        self.evaluations = 0
        self._frames: list[dict[str, Any]] = []
        self._shown, self._stride = 0, 1

    def offer(self, places: Places, cost: float) -> bool:
        """Keep a layout without overlap if it is the best so far, by more than rounding."""
        if better := cost < self.least * (1 - 1e-12):
            self.best, self.least = [tuple(map(int, place)) for place in places], float(cost)
        return better

    def show(self, places: Places, cost: float, **figures: float) -> None:
        """Report the layout that the search is at. Frames are thinned evenly."""
        best = None if self.best is None else self.least
        self.run.report(evaluations=self.evaluations, objective=best, cost=float(cost), **figures)
        if self._shown % self._stride == 0:
            layout = [[int(row) + 1, int(column) + 1, bool(turn)] for turn, row, column in places]
            self._frames.append({"evaluations": self.evaluations, "layout": layout})
            if len(self._frames) == _MOST_FRAMES:
                self._frames, self._stride = self._frames[::2], 2 * self._stride
        self._shown += 1

    def outcome(self, termination: str) -> Outcome:
        metrics = {"evaluations": self.evaluations, "frames": self._frames}
        if self.best is not None:
            return Outcome(self.problem.layout_of(self.best), termination, metrics=metrics)
        if shortage := self.problem.shortage:
            return Outcome(termination=shortage, proof="infeasible")
        cure = "" if self.run.stopped else "; try reinsertion with more effort, or milp to see if one exists"
        return Outcome(termination=f"{termination}; no layout without overlap was found{cure}", metrics=metrics)
