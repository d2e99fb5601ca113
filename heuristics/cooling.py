"""Cooling schedules: how the temperature starts, falls and ends. Each paper's schedule is a named preset."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

from kingpost.models.errors import InputError
from kingpost.models.values import count, flag, keyword, number, positive, settle


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """One or more anneals, each a falling series of temperatures. What is left as None is fitted to the problem."""

    cooling: str = "exponential"
    """At stage k = 0, 1, ...: "exponential" is T0 rate^k, "logarithmic" T0 / log2(k + 2), "fast" T0 / (k + 1)."""
    start_temperature: float | None = None
    """None finds, from a short random walk, the one at which about `start_acceptance` of the moves are taken."""
    start_acceptance: float = 0.8
    final_temperature: float | None = None
    """An anneal ends on falling below this. None, with no `rate`, is well below the smallest uphill step seen."""
    rate: float | None = None
    """None reaches the final temperature in `stages` stages."""
    stages: int | None = None
    """The most temperatures in one anneal. None is 100, or no limit if `rate` and another end are given."""
    steps: int | None = None
    """Moves tried at each temperature. None shares out the evaluation budget, or is 100 if there is none."""
    growth: float = 1.0
    """The factor on `steps` from one temperature to the next."""
    anneals: int | None = 1
    """How often to heat and cool. None goes on until a budget is spent."""
    reheat: float = 1.0
    """Later anneals start at this multiple of the start temperature."""
    from_best: bool = True
    """Later anneals start from the best state, not from the last."""
    rule: str = "metropolis"
    """A rise d is taken with probability exp(-d / T), exp(-d² / T) if "squared", or "always" (for heat-bath moves)."""
    cool_on_descent: bool = False
    """The first move that lowers the cost ends the stage."""
    patience: int = 0
    """The final temperature is passed only once this many stages in a row have not improved the best state."""
    tolerance: float | None = None
    """Aarts's stop rule: an anneal ends when variance / (T (mean_cost - best)) falls below this."""
    mean_cost: float | None = None
    """The mean cost of random states, for the stop rule. None takes the mean at the first temperature."""

    def __post_init__(self) -> None:
        settle(
            self,
            cooling=keyword(self.cooling, "cooling", ("exponential", "logarithmic", "fast")),
            rule=keyword(self.rule, "rule", ("metropolis", "squared", "always")),
            patience=count(self.patience, "patience"),
            from_best=flag(self.from_best, "from_best"),
            cool_on_descent=flag(self.cool_on_descent, "cool_on_descent"),
            growth=positive(self.growth, "growth"),
            reheat=positive(self.reheat, "reheat"),
        )
        for key in ("start_temperature", "final_temperature", "tolerance"):
            if getattr(self, key) is not None:
                settle(self, **{key: positive(getattr(self, key), key)})
        for key in ("stages", "steps", "anneals"):
            if getattr(self, key) is not None:
                settle(self, **{key: count(getattr(self, key), key, 1)})
        for key, value in (("start_acceptance", self.start_acceptance), ("rate", self.rate)):
            if (value is not None or key != "rate") and not 0 < number(value, key) < 1:
                raise InputError(f"must lie between 0 and 1, got {value:g}", key)
        if self.mean_cost is not None:
            number(self.mean_cost, "mean_cost")
        if self.rate is not None and self.cooling != "exponential":
            raise InputError(f"{self.cooling} cooling has no rate; leave it out", "rate")
        if (self.final_temperature or 0) > (self.start_temperature or math.inf):
            raise InputError("is above the start temperature; lower it", "final_temperature")

    def stage_limit(self) -> int | None:
        has_end = self.rate is not None and (self.final_temperature or self.tolerance)
        return self.stages or (None if has_end else 100)

    def temperature(self, stage: int, start: float, final: float) -> float:
        """The temperature of a stage, counted from 0, of an anneal from `start` towards `final`."""
        if self.cooling == "logarithmic":
            return start / math.log2(stage + 2)
        if self.cooling == "fast":
            return start / (stage + 1)
        if self.rate is not None:
            return start * self.rate**stage
        return start * math.pow(min(final / start, 1.0), stage / max((self.stages or 100) - 1, 1))


PRESETS: Mapping[str, Schedule] = MappingProxyType(
    {
        "default": Schedule(),
        # Eq. 6.6 is not free of units: the book's costs are near 1.
        "ohsaki": Schedule(start_temperature=1.0, rate=0.95, steps=1, rule="squared"),
        "kawata-kaji": Schedule(rate=0.95, steps=1000, tolerance=0.002),
        "satake": Schedule(start_temperature=100, final_temperature=20, rate=0.95, steps=3000, cool_on_descent=True),
        # The paper's 30 steps are sweeps: make a move one sweep, or multiply `steps` by the number of nodes.
        "nishimura": Schedule(
            start_temperature=1e4, final_temperature=1e-8, rate=0.99, steps=30, patience=50, from_best=False
        ),
    }
)


def as_schedule(schedule: object) -> Schedule:
    return schedule if isinstance(schedule, Schedule) else PRESETS[keyword(schedule, "schedule", PRESETS)]


def start_temperature(changes: Iterable[float], acceptance: float = 0.8) -> float:
    """The temperature at which a share `acceptance` of moves with these changes of cost would be taken.

    This is Aarts's estimate, eq. 10 of Kawata and Kaji without its misprinted sign.
    """
    finite = [change for change in changes if math.isfinite(change)]
    rises = [change for change in finite if change > 0]
    if not rises:
        return -min(finite, default=0.0) or 1.0
    uphill_share = 1 - (1 - acceptance) * len(finite) / len(rises)
    # Where level and downhill moves alone exceed the target, eq. 10 has no root: take a few rises all the same.
    return sum(rises) / len(rises) / -math.log(max(uphill_share, acceptance / 10))
