"""What a method is given besides the problem, and what it hands back."""

import gc
import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

Progress = Callable[[Mapping[str, Any]], None]
# A build this short is finished even after a stop, since its method may have a quick first design.
_BUILD_GRACE = 2.0
_abandon: ContextVar[Callable[[], object]] = ContextVar("abandon", default=lambda: False)


class BuildAbandonedError(Exception):
    """The run stopped while a model was being built within `Run.abandoning`."""


def poll_build() -> None:
    if _abandon.get()():
        raise BuildAbandonedError


@dataclass
class Record:
    """The state that all stages of one solve share."""

    started: float = field(default_factory=time.perf_counter)
    interrupted: bool = False
    build_seconds: float = 0.0
    history: list[dict[str, Any]] = field(default_factory=list)
    solver_seconds: dict[str, float] = field(default_factory=dict)
    """By solver, the time spent in its own code."""
    solver_counts: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """By solver, its iterations and nodes over all calls."""


@dataclass(frozen=True)
class Run:
    """The settings and the clock of one solve. Loops poll `stopped` and call `report`."""

    solver: str | None = None
    """The solver that the user named, in lower case; None leaves the choice to the method."""
    time_limit: float = math.inf
    gap: float = 1e-4
    seed: int = 0
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    """The method's own options, with its defaults filled in."""
    log: bool = False
    progress: Progress | None = None
    record: Record = field(default_factory=Record)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.record.started

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed, 0.0)

    @property
    def stopped(self) -> str | None:
        """Why the method must return now, if it must."""
        if self.record.interrupted:
            return "interrupted"
        return "time limit" if self.remaining <= 0 else None

    def within(self, seconds: float) -> Self:
        """The same run for a stage that may take at most `seconds` more."""
        return replace(self, time_limit=min(self.time_limit, self.elapsed + seconds))

    def report(self, **figures: float | str | None) -> None:
        """Add a row to the history and show it. `objective` and `bound` are in the problem's units."""
        row = {"seconds": self.elapsed, **figures}
        self.record.history.append(row)
        if self.progress:
            self.progress(row)

    @contextmanager
    def building(self) -> Iterator[None]:
        """Count the enclosed time as model building, not as solving."""
        start, before = time.perf_counter(), self.record.build_seconds
        # A model is very many small objects that all stay alive, and the collector would search them over and over.
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()
            self.record.build_seconds = before + time.perf_counter() - start

    @contextmanager
    def abandoning(self) -> Iterator[None]:
        """Make `poll_build` raise once the run has stopped."""
        token = _abandon.set(lambda: self.stopped and self.elapsed > _BUILD_GRACE)
        try:
            yield
        finally:
            _abandon.reset(token)

    @contextmanager
    def in_solver(self, name: str) -> Iterator[Counter[str]]:
        """Count the enclosed time as the solver's own. Yields its tally, for the adapter to add to."""
        start, before = time.perf_counter(), self.record.solver_seconds.get(name, 0.0)
        try:
            yield self.record.solver_counts[name]
        finally:
            self.record.solver_seconds[name] = before + time.perf_counter() - start


@dataclass(frozen=True)
class Outcome:
    """A method's claims. `solve` checks the design, recomputes the objective and chooses the status."""

    design: Any = None
    termination: str = ""
    """Why the method stopped, with the solver's own words."""
    bound: float | None = None
    """A proven bound on the objective of every design of the problem."""
    proof: Literal["infeasible", "unbounded"] | None = None
    solver: str | None = None
    metrics: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    duals: Mapping[str, Any] = field(default_factory=dict)
    """Multipliers in the problem's units, as nested dicts and lists that JSON can hold."""
