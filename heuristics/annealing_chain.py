"""The Markov chain under `anneal`: its inner loop, and the best state that it has seen."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any

_POLL_SECONDS = 0.002


@dataclass
class Chain:
    state: Any
    cost_of: Callable[[Any], float]
    move: Callable[[Any, Random, float], Any]
    delta: Callable[[Any, Any], float] | None
    apply: Callable[[Any, Any], object] | None
    copy: Callable[[Any], Any]
    rng: Random
    budget: float
    stop: Callable[[], str | None]

    def __post_init__(self) -> None:
        self.cost = self.best_cost = self.exact_cost(self.state)
        self.best = self.state
        self.jump(self.state, self.cost)
        self.evaluations = 1
        self.stopped: str | None = None
        self._poll_at, self._poll_every, self._polled = 0.0, 1, time.perf_counter()

    def exact_cost(self, state: Any) -> float:
        cost = float(self.cost_of(state))
        return math.inf if math.isnan(cost) else cost

    def jump(self, state: Any, cost: float) -> None:
        self.state, self.cost = self.copy(state) if self.apply else state, cost

    def poll(self) -> str | None:
        """Ask whether to stop, and plan to ask again in about 2 ms. The pace never affects the chain's path."""
        now = time.perf_counter()
        self._poll_every = min(2 * self._poll_every, 256) if now - self._polled < _POLL_SECONDS else 1
        self._polled, self._poll_at = now, min(self.evaluations + self._poll_every, self.budget)
        self.stopped = "evaluation budget" if self.evaluations >= self.budget else self.stop()
        return self.stopped

    def walk(
        self, steps: int, temperature: float, rule: str = "metropolis", until_descent: bool = False
    ) -> tuple[float, float, float]:
        """Try `steps` moves. Returns the share taken, and the mean and variance of the costs moved to."""
        move, cost_of, delta, apply, rng = self.move, self.cost_of, self.delta, self.apply, self.rng
        state, cost, best_cost, poll_at = self.state, self.cost, self.best_cost, self._poll_at
        random, log, inf = rng.random, math.log, math.inf
        squared, heat = rule == "squared", inf if rule == "always" else temperature
        first = done = self.evaluations
        origin = cost if cost < inf else 0.0  # sums about a nearby cost keep their digits under a large offset
        taken, total, squares = 0, 0.0, 0.0
        for done in range(first + 1, first + steps + 1):
            if done > poll_at:
                self.evaluations = done - 1
                if self.poll():
                    done -= 1
                    break
                poll_at = self._poll_at
            proposal = move(state, rng, temperature)
            if proposal is None:
                continue
            if delta is None:
                new = cost_of(proposal)
                rise = new - cost
            else:
                rise = delta(state, proposal)
                new = cost + rise
            if not rise <= 0:
                if cost == inf:
                    new = inf
                elif not (rise * rise if squared else rise) < -heat * log(1.0 - random()):
                    continue
            if apply is None:
                state = proposal
            else:
                # The best state is copied only as the chain leaves it, so a long descent copies nothing.
                if self.best is state and not new < best_cost:
                    self.best = self.copy(state)
                apply(state, proposal)
            cost = new
            if new < best_cost:
                self.best, best_cost = state, new
            taken += 1
            new -= origin
            total += new
            squares += new * new
            if until_descent and rise < 0:
                break
        self.state, self.cost, self.best_cost, self.evaluations = state, float(cost), float(best_cost), done
        if not taken:
            return 0.0, self.cost, 0.0
        mean = float(total) / taken
        return taken / (done - first), origin + mean, max(float(squares) / taken - mean * mean, 0.0)
