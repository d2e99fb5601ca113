"""The verdict of the independent check."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kingpost.models.values import Floats

TOLERANCE = 1e-4
# The limits that a design must stay above.
_LEAST = ("area.min", "buckling", "eigenvalue", "frequency")


@dataclass(frozen=True)
class Ratio:
    """The worst demand/capacity ratio of one limit, and where it arises."""

    ratio: float
    where: str = ""

    @property
    def passed(self) -> bool:
        return self.ratio <= 1 + TOLERANCE


@dataclass(frozen=True)
class Check:
    """What mechanics say of a design: a ratio for each limit, broken rules, and warnings."""

    ratios: Mapping[str, Ratio] = field(default_factory=dict)
    failures: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.faults

    @property
    def faults(self) -> tuple[str, ...]:
        """Everything that keeps the design from passing, in words."""
        exceeded = (
            f"{name} is {'too low' if name in _LEAST else 'exceeded'} "
            f"(ratio {worst.ratio:.5g}{', ' if worst.where else ''}{worst.where})"
            for name, worst in self.ratios.items()
            if not worst.passed
        )
        return (*self.failures, *exceeded)


@dataclass(frozen=True)
class Assessment:
    """A design's objective, check and other figures, all recomputed from the design alone."""

    objective: float
    check: Check
    metrics: Mapping[str, Any] = field(default_factory=dict)


def worst(ratios: Floats, where: Callable[..., str]) -> Ratio:
    """The largest entry, with `where` called on its indices. NaN counts as the worst of all."""
    if not ratios.size:
        return Ratio(0.0)
    ratios = np.where(np.isnan(ratios), np.inf, ratios)
    index = np.unravel_index(np.argmax(ratios), ratios.shape)
    return Ratio(float(ratios[index]), where(*map(int, index)))
