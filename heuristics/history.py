"""The course of a search, in bounded memory."""

import math

import numpy as np

from kingpost.models.values import Floats

_MOST_ROWS = 2000


class History:
    """Evenly thinned rows of a search, with the first and the last. Each property is one column."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, ...]] = []
        self._last: list[tuple[float, ...]] = []
        self._seen, self._stride = 0, 1

    def add(self, evaluations: int, cost: float, best: float, temperature: float = math.nan) -> None:
        self._last = [(evaluations, cost, best, temperature)]
        if self._seen % self._stride == 0:
            self._rows.append(self._last.pop())
            if len(self._rows) == _MOST_ROWS:
                self._last = self._rows[-1:]
                self._rows, self._stride = self._rows[::2], 2 * self._stride
        self._seen += 1

    def __len__(self) -> int:
        return len(self._rows) + len(self._last)

    def __repr__(self) -> str:
        return f"History({len(self)} rows)"

    def _column(self, index: int) -> Floats:
        return np.array([row[index] for row in self._rows + self._last], dtype=float)

    @property
    def evaluations(self) -> Floats:
        return self._column(0)

    @property
    def cost(self) -> Floats:
        """The cost of the state that the search was at."""
        return self._column(1)

    @property
    def best(self) -> Floats:
        return self._column(2)

    @property
    def temperature(self) -> Floats:
        """NaN where the search had none."""
        return self._column(3)
