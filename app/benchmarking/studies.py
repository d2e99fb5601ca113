"""Many solves at once, each in its own process: over the values of a parameter, or over seeds."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from kingpost.benchmarking.instances import instance_of
from kingpost.benchmarking.job import Ending, job_of
from kingpost.benchmarking.pools import require_pool, run_jobs
from kingpost.benchmarking.running import seeds_of
from kingpost.methods.table import choose
from kingpost.models.check import Check
from kingpost.models.errors import InputError, suggestion
from kingpost.models.problem import Problem
from kingpost.models.result import Result
from kingpost.models.values import non_negative, positive

_SETTINGS = ("solver", "time_limit", "gap", "seed", "options", "solver_options")


def sweep(
    make: Callable[[Any], Problem],
    values: Iterable[Any],
    method: str | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    **settings: Any,
) -> list[Result]:
    """Solve `make(value)` for each value, and return the results in that order. `settings` are those of `solve`.

    A solve that crashes or is killed at a limit comes back `unsolved`, with the cause in `termination`.
    """
    if not callable(make):
        raise InputError(f"expected a function from a value to a problem, got {make!r:.60}", "make")
    return _solve_all([(make(value), settings) for value in values], method, workers, scheduler, memory_limit)


def multistart(
    problem: Problem,
    seeds: int | Iterable[int],
    method: str | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    **settings: Any,
) -> list[Result]:
    """Solve once for each seed, and return the results best first. `seeds` is a list, or how many.

    `settings` are those of `solve`. A solve that crashes or is killed at a limit comes last, as `unsolved`.
    """
    if "seed" in settings:
        raise InputError("is set by seeds; leave it out", "seed")
    solves = [(problem, settings | {"seed": seed}) for seed in seeds_of(seeds)]
    results = _solve_all(solves, method, workers, scheduler, memory_limit)
    sign = -1 if problem.maximizes else 1
    return sorted(results, key=lambda result: math.inf if result.objective is None else sign * result.objective)


def _solve_all(
    solves: Sequence[tuple[Problem, dict[str, Any]]],
    method: str | None,
    workers: int | None,
    scheduler: str | None,
    memory_limit: float | None,
) -> list[Result]:
    require_pool(workers, scheduler)
    memory = None if memory_limit is None else positive(memory_limit, "memory_limit")
    jobs, names = [], []
    for problem, settings in solves:
        for name in (name for name in settings if name not in _SETTINGS):
            raise InputError(f"is not a setting here; {suggestion(name, _SETTINGS)}", name)
        if settings.get("time_limit") not in (None, math.inf):
            non_negative(settings["time_limit"], "time_limit")
        document, chosen = instance_of(problem, "problem").document, choose(problem, method)
        jobs.append(job_of(document, chosen, settings, memory, whole_result=True))
        names.append(chosen.name)
    results: dict[int, Result] = {}

    def finished(place: int, ending: Ending) -> None:
        problem, settings = solves[place]
        if ending.failure == "skipped":
            raise InputError(ending.reason)
        lost = Result(
            problem=problem,
            status="unsolved",
            termination=f"{ending.failure} ({ending.reason})",
            check=Check(failures=("there is no design to check",)),
            method=names[place],
            seed=settings.get("seed", 0),
        )
        results[place] = lost if ending.failure else replace(ending.answer, problem=problem)

    run_jobs(jobs, finished, workers or os.cpu_count() or 1, scheduler)
    return [results[place] for place in range(len(jobs))]
