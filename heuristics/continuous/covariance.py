"""Full-vector moves whose covariance and size adapt: Hansen's CMA-ES. It sees only the ranks of the costs."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf

from kingpost.heuristics.continuous.box import Objective, mirrored
from kingpost.models.values import Floats


@dataclass(frozen=True)
class Cloud:
    """A normal distribution of points, which are mirrored into the unit cube, and the best one drawn from it."""

    mean: Floats
    covariance: Floats
    best: Floats
    cost: float = math.inf

    @staticmethod
    def around(point: Floats, width: float) -> "Cloud":
        return Cloud(point, width * width * np.eye(len(point)), point)


def evolve(
    objective: Objective, rng: np.random.Generator, cloud: Cloud, population: int, evaluations: float, narrowest: float
) -> Cloud:
    """Move and reshape a cloud until it is `narrowest` wide, stalls, or has used its evaluations."""
    n, parents = objective.size, population // 2
    weights = math.log(parents + 0.5) - np.log(np.arange(1, parents + 1))
    weights /= weights.sum()
    mass = 1 / float(weights @ weights)
    size_rate = (mass + 2) / (n + mass + 5)
    damping = 1 + size_rate + 2 * max(0.0, math.sqrt((mass - 1) / (n + 1)) - 1)
    path_rate = (4 + mass / n) / (n + 4 + 2 * mass / n)
    rank_one = 2 / ((n + 1.3) ** 2 + mass)
    rank_many = min(0.9 - rank_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
    expected = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))
    size_gain, path_gain = (math.sqrt(rate * (2 - rate) * mass) for rate in (size_rate, path_rate))
    # The worse half shrinks the cloud along its own steps, never so fast that the covariance turns indefinite.
    shunned = np.log(np.arange(parents + 1, population + 1) / (parents + 0.5))
    shrink = min(rank_one + rank_many, (1 - rank_one - rank_many) / n)
    signed = np.concatenate([rank_many * weights, -shrink * shunned / shunned.sum()])
    kept = 1 - rank_one - float(signed.sum())

    mean, best, least = cloud.mean.copy(), cloud.best, cloud.cost
    sigma = math.sqrt(cloud.covariance.trace() / n)
    shape = cloud.covariance / sigma**2
    size_path, path = np.zeros(n), np.zeros(n)
    generations, idle = int(evaluations // population), 0
    for _ in range(generations):
        root, failed = dpotrf(shape)
        if failed:
            break
        normal = rng.standard_normal((population, n))
        steps = normal @ root
        points = mirrored(mean + sigma * steps)
        costs = objective.batch(points)
        order = costs.argsort(kind="stable")
        top, idle = float(costs[order[0]]), idle + 1
        if top < least:
            best, least, idle = points[order[0]], top, 0
        if (top == costs[order[parents]] and idle > 3) or idle > 40 + 30 * n / population:
            break
        steps, normal = steps.take(order, 0), normal.take(order, 0)
        shift = weights @ steps[:parents]
        mean += sigma * shift
        size_path = (1 - size_rate) * size_path + size_gain * (weights @ normal[:parents])
        stride = math.sqrt(size_path @ size_path) / expected
        path *= 1 - path_rate
        if stride < 1.4 + 2 / (n + 1):
            path += path_gain * shift
        pull = signed.copy()
        pull[parents:] *= n / np.square(normal[parents:]).sum(axis=1)
        shape *= kept
        shape += (steps.T * pull) @ steps + (rank_one * path)[:, None] * path
        sigma *= math.exp(min(size_rate / damping * (stride - 1), 1.0))
        breadth = math.sqrt(shape.trace() / n)
        sigma = min(sigma, 0.5 / breadth)
        if sigma * breadth < narrowest:
            break
    return Cloud(mean, sigma * sigma * shape, best, least)
