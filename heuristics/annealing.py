"""Simulated annealing of any kind of state."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from random import Random
from typing import Any, Generic, TypeVar

from kingpost.heuristics.annealing_chain import Chain
from kingpost.heuristics.cooling import Schedule, as_schedule, start_temperature
from kingpost.heuristics.history import History
from kingpost.models.errors import InputError
from kingpost.models.values import count, non_negative

State = TypeVar("State")
Move = Callable[[State, Random, float], Any]


@dataclass(frozen=True, slots=True)
class Stage(Generic[State]):
    """What a callback is told after each temperature. Copy a state to keep it; never change it."""

    anneal: int
    temperature: float
    evaluations: int
    acceptance: float
    state: State
    cost: float
    best_state: State
    best_cost: float


@dataclass(frozen=True)
class Annealed(Generic[State]):
    """The best state that `anneal` saw. Nothing proves it optimal."""

    state: State
    cost: float
    evaluations: int
    termination: str
    """One of "cooled", "evaluation budget", "time limit", "callback", or the words of `stop`."""
    start_temperature: float
    history: History


def anneal(
    start: State,
    cost: Callable[[State], float],
    move: Move[State] | Sequence[Move[State]],
    schedule: str | Schedule = "default",
    *,
    delta: Callable[[State, Any], float] | None = None,
    apply: Callable[[State, Any], object] | None = None,
    copy: Callable[[State], State] = deepcopy,
    seed: int = 1,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    stop: Callable[[], object] | None = None,
    callback: Callable[[Stage[State]], object] | None = None,
) -> Annealed[State]:
    """Minimise `cost(state)` by simulated annealing. The same seed and evaluation budget give the same answer.

    `move(state, rng, temperature)` returns a neighbour and leaves `state` as it is; `rng` is a `random.Random`.
    It may return None to pass. Of a list of moves, one is drawn at each step. NaN costs count as infinite.

    >>> loads = [8, 7, 6, 5, 4]  # split them evenly between two sides
    >>> def imbalance(sides):
    ...     return abs(sum(side * load for side, load in zip(sides, loads)))
    >>> def flip(sides, rng, temperature):
    ...     i = rng.randrange(len(sides))
    ...     return [*sides[:i], -sides[i], *sides[i + 1 :]]
    >>> anneal([1] * 5, imbalance, flip, max_evaluations=1000).cost
    0.0

    For an incremental cost, the move returns any description of a change, `delta(state, change)` the rise in cost
    that it would bring, and `apply(state, change)` makes it in place. `copy` then saves states. `cost` is called
    only for the start, and once more, outside the budget, to clear the answer of rounding drift.

    >>> def pick(sides, rng, temperature):
    ...     return rng.randrange(len(sides))
    >>> def rise(sides, i):
    ...     total = sum(side * load for side, load in zip(sides, loads))
    ...     return abs(total - 2 * sides[i] * loads[i]) - abs(total)
    >>> def turn(sides, i):
    ...     sides[i] *= -1
    >>> anneal([1] * 5, imbalance, pick, Schedule(anneals=3), delta=rise, apply=turn, copy=list).cost
    0.0

    `schedule` is a `Schedule` or a name in `PRESETS`; the default fits itself to the costs and `max_evaluations`.
    Every move tried is one evaluation. `stop()` is polled every few milliseconds and ends the search by returning
    a reason, as in `stop=lambda: run.stopped`. `callback(stage)` follows each temperature; True ends the search.
    """
    plan = as_schedule(schedule)
    budget = math.inf if max_evaluations is None else count(max_evaluations, "max_evaluations", 1)
    if (delta is None) != (apply is None):
        raise InputError("an incremental cost needs both delta and apply; give both or neither", "delta")
    if plan.anneals is None and budget == math.inf and time_limit in (None, math.inf) and not (stop or callback):
        raise InputError("would never end; give a number of anneals, max_evaluations or time_limit", "anneals")
    rng = Random(count(seed, "seed"))
    chain = Chain(start, cost, _one_of(move), delta, apply, copy, rng, budget, stopper(time_limit, stop))
    if delta and not math.isfinite(chain.cost):
        raise InputError("an incremental cost needs a start of finite cost; use a penalty", "start")
    history = History()
    history.add(1, chain.cost, chain.cost)
    hot, cold = _temperature_range(chain, plan, start)
    for number, temperature, acceptance in _stages(chain, plan, hot, cold):
        history.add(chain.evaluations, chain.cost, chain.best_cost, temperature)
        if callback and callback(
            Stage(
                number, temperature, chain.evaluations, acceptance, chain.state, chain.cost, chain.best, chain.best_cost
            )
        ):
            chain.stopped = "callback"
    least = chain.exact_cost(chain.best) if delta else chain.best_cost
    return Annealed(chain.best, least, chain.evaluations, chain.stopped or "cooled", hot, history)


def stopper(time_limit: float | None, stop: Callable[[], object] | None = None) -> Callable[[], str | None]:
    """A function that says why a search that starts now must end, if it must."""
    seconds = math.inf if time_limit in (None, math.inf) else non_negative(time_limit, "time_limit")
    deadline = time.perf_counter() + seconds

    def stopped() -> str | None:
        if stop and (reason := stop()):
            return reason if isinstance(reason, str) else "stopped"
        return "time limit" if time.perf_counter() >= deadline else None

    return stopped


def _one_of(move: Move[State] | Sequence[Move[State]]) -> Move[State]:
    if callable(move):
        return move
    if not isinstance(move, Sequence) or not move or not all(map(callable, move)):
        raise InputError("expected a function move(state, rng, temperature), or a list of them", "move")
    moves, size = list(move), len(move)
    return lambda state, rng, temperature: moves[int(rng.random() * size)](state, rng, temperature)


def _temperature_range(chain: Chain, plan: Schedule, start: object) -> tuple[float, float]:
    """The start and final temperatures. A missing start comes from a random walk, which then returns home."""
    if plan.start_temperature is not None:
        return plan.start_temperature, plan.final_temperature or 1e-4 * plan.start_temperature
    home, changes = chain.cost, []
    for _ in range(int(min(200, max(chain.budget / 20, 5)))):
        before = chain.cost
        if chain.walk(1, math.inf)[0]:
            change = chain.cost - before
            changes.append(change * abs(change) if plan.rule == "squared" else change)
        if chain.stopped:
            break
    chain.jump(start, home)
    hot = max(start_temperature(changes, plan.start_acceptance), plan.final_temperature or 0.0)
    # Changes at the level of rounding are ties, not the problem's finest scale.
    finest = min((abs(change) for change in changes if 1e-9 * hot < abs(change) < math.inf), default=hot)
    return hot, plan.final_temperature or min(1e-3 * hot, 0.1 * finest)


def _stages(chain: Chain, plan: Schedule, hot: float, cold: float) -> Iterator[tuple[int, float, float]]:
    """Run the schedule, and yield the anneal's number, the temperature and the acceptance after each stage."""
    limit, mean_cost = plan.stage_limit(), plan.mean_cost
    for number in range(plan.anneals) if plan.anneals else itertools.count():
        if number and plan.from_best:
            chain.jump(chain.best, chain.best_cost)
        top = hot * plan.reheat if number else hot
        steps, stages = float(plan.steps or 100), limit
        if plan.steps is None and plan.anneals and chain.budget < math.inf:
            stages = limit or _stages_to_cool(plan, top, cold)
            share = (chain.budget - chain.evaluations) / (plan.anneals - number)
            steps = share / sum(plan.growth**stage for stage in range(stages))
        owed, idle = 0.0, 0
        for stage in range(stages) if stages else itertools.count():
            temperature = plan.temperature(stage, top, cold)
            if stage and temperature < (plan.final_temperature or 0) * (1 - 1e-12) and idle >= plan.patience:
                break
            owed += steps
            steps *= plan.growth
            if (whole := int(owed + 1e-6)) == 0:
                if plan.steps is None and stages:  # a budget of fewer moves than stages skips some
                    continue
                whole = 1
            owed -= whole
            record = chain.best_cost
            acceptance, mean, variance = chain.walk(whole, temperature, plan.rule, plan.cool_on_descent)
            yield number, temperature, acceptance
            if chain.stopped:
                return
            idle = 0 if chain.best_cost < record else idle + 1
            if mean_cost is None or not math.isfinite(mean_cost):
                mean_cost = mean
            # Eq. 14 of Kawata and Kaji, measured from the best cost so that an offset changes nothing.
            if plan.tolerance and not variance > plan.tolerance * temperature * abs(mean_cost - chain.best_cost):
                break
            if temperature < 1e-30 * top and not stages and not plan.final_temperature:
                break


def _stages_to_cool(plan: Schedule, hot: float, cold: float) -> int:
    return max(int(math.log(cold / hot) / math.log(plan.rate or 0.5)), 0) + 1
