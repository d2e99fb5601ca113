"""What a method of sizing supplies to the descent: a subproblem, and move limits that learn from its steps."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from kingpost.formulations.sizing.local import LocalModel
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Step:
    """A subproblem's answer: relative changes of x, the rows' changes to first order, and their multipliers."""

    move: Floats
    change: Floats
    multipliers: Floats


class Stepper(ABC):
    """A kind of subproblem, with the move limits that it has learnt."""

    tolerance: float
    """The KKT residual at which to stop."""
    patience: float
    """The relative gain over a few iterations below which to stop anyway."""

    def __init__(self, run: Run) -> None:
        self.run = run

    def prepare(self, local: LocalModel, rows: Ints, multipliers: Floats) -> None:  # noqa: B027
        """Called once at each design, with the latest multipliers of all rows."""

    @abstractmethod
    def step(self, local: LocalModel, rows: Ints, right: Floats, penalty: float) -> Step | None:
        """The best move under change ≤ right, with any excess charged at `penalty`. None if the solver fails."""

    @abstractmethod
    def learn(self, move: Floats, length: float) -> None:
        """This fraction of the move was taken."""


class AdaptiveStepper(Stepper):
    """Each size has a boldness of its own, which grows while it keeps its direction and falls when it turns back."""

    boldest: float

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.boldness: Floats = np.ones(1)
        self._last: Floats = np.zeros(1)

    def learn(self, move: Floats, length: float) -> None:
        turn = move * self._last
        factor = np.where(turn > 0, 1.4, np.where(turn < 0, 0.5, 1.0)) if length == 1 else np.where(turn > 0, 0.7, 0.4)
        self.boldness, self._last = np.clip(self.boldness * factor, 1e-7, self.boldest), move * (np.abs(move) > 1e-7)
