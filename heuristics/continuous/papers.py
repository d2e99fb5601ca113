"""Published annealing methods for continuous functions, on the common engine."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random

import numpy as np
from scipy import optimize

from kingpost.heuristics.annealing import Stage, anneal
from kingpost.heuristics.continuous.box import Objective, mirrored, spread
from kingpost.heuristics.cooling import PRESETS, Schedule, start_temperature
from kingpost.models.values import Floats

Draw = Callable[[np.random.Generator, tuple[int, ...]], Floats]


def _uniform(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    return rng.uniform(-1, 1, shape)


DRAWS: dict[str, Draw] = {
    "kawata-kaji": lambda rng, shape: rng.standard_cauchy(shape),
    "gaussian": lambda rng, shape: rng.standard_normal(shape),
    "uniform": _uniform,
    "sa-aan": _uniform,
}


def published(
    objective: Objective,
    rng: np.random.Generator,
    method: str,
    guided: bool,
    schedule: Schedule | None,
    width: float | None,
) -> None:
    """Anneal as `method` does, from the best point so far if `guided`. Kawata and Kaji then polish by Powell."""
    n, draw, polished = objective.size, DRAWS[method], method == "kawata-kaji"
    widths = np.minimum(1 / objective.span, 0.1) if width is None else width / objective.span
    # The paper's 100 points with 100 moves each, fewer where that would take over a tenth of the budget.
    size = min(max(math.isqrt(objective.budget // 10), 2), 100)
    start, points = objective.best, rng.random((size, n))
    costs = objective.batch(points)
    finite = costs[costs < math.inf]
    mean = float(finite.mean()) if len(finite) else 0.0
    if not guided:
        start = points[np.abs(costs - mean).argmin()]

    plan = schedule or (Schedule(stages=31) if method == "sa-aan" else PRESETS["kawata-kaji"])
    scale = spread(costs)
    if plan.start_temperature is None:
        moves = widths * draw(rng, (size, size, n))
        changes = sampled_changes(lambda rows: objective.batch(mirrored(rows)), points, costs, moves)
        hot = max(start_temperature(changes, plan.start_acceptance), plan.final_temperature or 0.0)
    else:
        hot = plan.start_temperature
    budget = max(objective.remaining - (min(objective.remaining // 5, 1000 * n) if polished else 0), 1)
    if schedule is None and plan.steps:  # the stop rule takes up to some 150 temperatures
        length = min(plan.steps, max(budget // 150, 1))
        plan = replace(plan, steps=length)
        if length < 300:  # too few moves to estimate a variance
            plan = replace(plan, tolerance=None, stages=150)

    # The engine sees costs in units of the start temperature, so no scale is too large or too small for it.
    unit = hot if plan.rule != "squared" else math.sqrt(hot)
    plan = replace(
        plan,
        start_temperature=1.0,
        final_temperature=plan.final_temperature and plan.final_temperature / hot,
        mean_cost=(mean if plan.mean_cost is None else plan.mean_cost) / unit,
    )

    def note(stage: Stage[Floats]) -> None:
        objective.history.add(objective.evaluations, unit * stage.cost, objective.best_cost, hot * stage.temperature)

    steps = _stream(rng, draw, n, 1.0 if method == "sa-aan" else widths)
    anneal(
        start,
        lambda point: objective(point) / unit,
        _AdaptiveMove(steps) if method == "sa-aan" else lambda point, _, __: mirrored(point + next(steps)),
        plan,
        seed=int(rng.integers(2**62)),
        max_evaluations=budget,
        callback=note,
    )
    if polished:
        _powell(objective, scale)


def sampled_changes(batch: Callable[[Floats], Floats], points: Floats, costs: Floats, moves: Floats) -> list[float]:
    """The changes of cost when each point makes each of its own moves."""
    return [
        after - cost
        for point, cost, steps in zip(points, costs.tolist(), moves, strict=True)
        for after in batch(point + steps).tolist()
    ]


def _stream(rng: np.random.Generator, draw: Draw, size: int, widths: Floats | float) -> Iterator[Floats]:
    while True:
        yield from widths * draw(rng, (256, size))


class _AdaptiveMove:
    """SA/AAN's uniform move. Its width first holds acceptance at 0.5, then stays until that is 0.2, then holds 0.2."""

    _WINDOW = 50

    def __init__(self, steps: Iterator[Floats]) -> None:
        self.steps, self.width, self.phase, self.expansion = steps, 0.5, 1, 2.0
        self.tried = self.taken = 0
        self.offered: Floats | None = None

    def __call__(self, point: Floats, rng: Random, temperature: float) -> Floats:
        self.taken += point is self.offered
        self.tried += 1
        if self.tried == self._WINDOW:
            self._adapt(self.taken / self.tried)
            self.tried = self.taken = 0
        self.offered = mirrored(point + self.width * next(self.steps))
        return self.offered

    def _adapt(self, acceptance: float) -> None:
        if self.phase == 1:  # Corana's rule
            if acceptance > 0.6:
                self.width *= 1 + 5 * (acceptance - 0.6)
            elif acceptance < 0.4:
                self.width /= 1 + 5 * (0.4 - acceptance)
            else:
                self.phase = 2
        elif self.phase == 2:
            self.phase = 3 if acceptance <= 0.2 else 2
        elif acceptance > 0.25:
            self.width *= self.expansion
            self.expansion = min(2 * self.expansion, 16.0)
        elif acceptance < 0.15:
            self.width /= 2
            self.expansion = max(self.expansion / 2, 2.0)
        self.width = min(max(self.width, 1e-15), 1.0)


def _powell(objective: Objective, scale: float) -> None:
    start, base = objective.best, objective.best_cost
    if base < math.inf:
        optimize.minimize(
            lambda step: min((objective(mirrored(start + 1e-4 * step)) - base) / scale, 1e30),
            np.zeros(objective.size),
            method="Powell",
            options={"xtol": 1e-10, "ftol": 1e-10, "maxfev": objective.remaining + 1},
        )
