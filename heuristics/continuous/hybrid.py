"""The default of `minimize`: descents, adapted full-vector moves and one-coordinate moves, restarted in turn."""

import itertools
import math

import numpy as np

from kingpost.heuristics.continuous.axes import separable, sweep
from kingpost.heuristics.continuous.box import Objective, spread
from kingpost.heuristics.continuous.covariance import Cloud, evolve
from kingpost.heuristics.continuous.newton import descend
from kingpost.models.values import Floats

# A cloud this narrow has chosen its valley, and a descent gets to the bottom sooner.
_SETTLED = 1e-3


def hybrid(objective: Objective, rng: np.random.Generator, guided: bool) -> None:
    """Search until the objective raises `SearchOver`. If `guided`, its best point so far is the user's guess."""
    n, budget = objective.size, objective.budget
    given = objective.best, objective.best_cost
    points, costs = _sample(objective, rng)
    scale = spread(costs)
    small = max(4 + int(3 * math.log(n)), 16 if budget >= 300 * n else 0)  # Hansen's size, or one with less overhead
    samples = int(min(max(budget / (5 * n), 12), 60))

    def polish(point: Floats, cost: float) -> bool:
        return descend(objective, point, cost, scale, max(0.05 * min(budget, 1000 * n), 10 * n)).smooth

    def settle(cloud: Cloud) -> None:
        """Finish a cloud's work. Where a record lies on a kink or in noise, ranks go further than gradients."""
        record = objective.best_cost if cloud.cost > objective.best_cost else math.inf
        smooth = polish(cloud.best, cloud.cost)
        if not smooth and objective.best_cost < record:
            evolve(objective, rng, cloud, small, 0.85 * objective.remaining, 1e-13)

    if given[1] > objective.best_cost and guided:
        polish(*given)
    if budget > 20 * n and separable(objective, rng, points, costs, scale):
        sweep(objective, rng, samples, n, scale)
    polish(objective.best, objective.best_cost)

    for turn in itertools.count():
        # As many points as still leave the cloud enough generations to settle: large clouds see past ripples.
        share = min(0.8 * objective.remaining, 1000 * n * 1.5 ** min(turn, 30), 0.8 * budget if n > 4 else budget / 4)
        population = int(min(max(share / (70 + 3 * n), small), 5000))
        if share > small * (20 + 2 * n if turn else 20):
            centre = rng.uniform(0.3, 0.7, n) if turn == 0 else rng.random(n)
            cloud = Cloud.around(centre, 0.25 if turn == 0 else rng.uniform(0.05, 0.25))
            settle(evolve(objective, rng, cloud, population, share, _SETTLED))
        if sweep(objective, rng, samples, 2 + n // 8, scale):
            polish(objective.best, objective.best_cost)
        width = 10 ** rng.uniform(-2.5, -0.7)
        cloud = Cloud.around(objective.best, width)
        settle(evolve(objective, rng, cloud, small, 0.7 * objective.remaining, _SETTLED * width * 10))


def _sample(objective: Objective, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A Latin hypercube, drawn again until some cost is finite."""
    size = int(max(min(objective.budget / 50, 200), 6))
    while True:
        strata = rng.permuted(np.tile(np.arange(size), (objective.size, 1)), axis=1).T
        points = np.ascontiguousarray(strata + rng.random(strata.shape)) / size
        costs = objective.batch(points)
        if objective.best_cost < math.inf:
            return points, costs
