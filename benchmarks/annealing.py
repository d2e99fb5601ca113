"""`minimize` against SciPy's `dual_annealing`, and tables 1 and 2 of Kawata and Kaji.

python benchmarks/annealing.py [suite | tables] [--seeds 3] [--dimensions 2 10 30] [--evaluations 10000]
"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from measuring import header, row
from scipy.optimize import dual_annealing
from scipy.stats import ortho_group

from kingpost.heuristics import Schedule, anneal, minimize
from kingpost.heuristics.continuous.papers import sampled_changes
from kingpost.heuristics.cooling import start_temperature
from kingpost.models.values import Floats

Function = Callable[[Floats], float]
SOLVED = 1e-6


def rastrigin(z: Floats) -> float:
    return float(z @ z + 10 * (len(z) - np.cos(2 * np.pi * z).sum()))


def ackley(z: Floats) -> float:
    ripple = np.cos(2 * np.pi * z).sum() / len(z)
    return 20 + math.e - 20 * math.exp(-0.2 * math.sqrt(z @ z / len(z))) - math.exp(ripple)


def griewank(z: Floats) -> float:
    return float(1 + z @ z / 4000 - np.cos(z / np.sqrt(np.arange(1, len(z) + 1))).prod())


def rosenbrock(z: Floats) -> float:
    head = z[:-1]
    valley = z[1:] - head * (head + 2)
    return float(100 * valley @ valley + head @ head)


def ellipsoid(z: Floats) -> float:
    stretched = z * 1e3 ** (np.arange(len(z)) / (len(z) - 1))
    return float(stretched @ stretched)


def levy(z: Floats) -> float:
    w = z / 4
    last = w[-1] ** 2 * (1 + math.sin(2 * math.pi * w[-1]) ** 2)
    return float(math.sin(math.pi * w[0]) ** 2 + w[:-1] ** 2 @ (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2) + last)


def schwefel(z: Floats) -> float:
    """Beyond ±500, where the formula has deeper minima, it is held level and penalised."""
    moved = z + 420.968746
    inside = np.minimum(np.maximum(moved, -500), 500)
    excess = moved - inside
    return float(418.9828872724338 * len(z) - inside @ np.sin(np.sqrt(np.abs(inside))) + excess @ excess / 100)


def alpine(z: Floats) -> float:
    return float(np.abs(z * (np.sin(z) + 0.1)).sum())


def ridge(z: Floats) -> float:
    return float(z[0] ** 2 + 100 * math.sqrt(z[1:] @ z[1:]))


# Each function is 0 at z = 0, and is searched in a box of this half-width.
SUITE: dict[Function, float] = {
    ellipsoid: 5,
    rosenbrock: 5,
    ridge: 5,
    rastrigin: 5.12,
    ackley: 32.768,
    griewank: 600,
    levy: 10,
    schwefel: 500,
    alpine: 10,
}


def instance(function: Function, size: int, rotated: bool, seed: int) -> Function:
    """The function with its minimum anywhere in the middle 80 % of the box."""
    rng = np.random.default_rng([size, seed])
    shift = rng.uniform(-0.8, 0.8, size) * SUITE[function]
    if not rotated:
        return lambda x: function(x - shift)
    rotation = ortho_group.rvs(size, random_state=rng)
    return lambda x: function(rotation @ (x - shift))


def scipy_best(fun: Function, bounds: list[tuple[float, float]], seed: int, evaluations: int) -> float:
    """The least cost within the budget. `maxfun` alone is overrun, and the default `maxiter` stops short of it."""
    used, least = 0, math.inf

    def counted(x: Floats) -> float:
        nonlocal used, least
        if used == evaluations:
            raise TimeoutError
        used, cost = used + 1, fun(x)
        least = min(least, cost)
        return cost

    with suppress(TimeoutError):
        dual_annealing(counted, bounds, maxiter=10**9, maxfun=evaluations, seed=np.random.default_rng(seed))
    return least


def verdict(ours: float, theirs: float) -> str:
    if max(ours, theirs) < SOLVED or math.isclose(ours, theirs, rel_tol=0.05):
        return "tie"
    return "win" if ours < theirs else "LOSS"


def suite(dimensions: list[int], seeds: int, evaluations: int) -> None:
    print(f"Median cost above the minimum, {seeds} seeds of {evaluations} evaluations. Below {SOLVED:g} is solved.\n")
    header("Function", "n", "Rotated", "Kingpost", "dual_annealing", "Verdict", "Time ratio")
    summary = []
    for size in dimensions:
        tally: Counter[str] = Counter()
        total = np.zeros(2)
        for function, half in SUITE.items():
            for rotated in (False, True):
                bounds, costs, seconds = [(-half, half)] * size, [], np.zeros(2)
                for seed in range(1, seeds + 1):
                    fun, began = instance(function, size, rotated, seed), time.process_time()
                    ours = minimize(fun, bounds, seed=seed, max_evaluations=evaluations).fun
                    between = time.process_time()
                    costs.append((ours, scipy_best(fun, bounds, seed, evaluations)))
                    seconds += (between - began, time.process_time() - between)
                ours, theirs = np.maximum(np.median(costs, axis=0), 0)
                tally[verdict(ours, theirs)] += 1
                total += seconds
                cells = [function.__name__, size, "yes" if rotated else "no", f"{ours:.3g}", f"{theirs:.3g}"]
                row(*cells, verdict(ours, theirs), f"{seconds[0] / seconds[1]:.2f}")
        summary.append((size, tally["win"], tally["tie"], tally["LOSS"], f"{total[0] / total[1]:.2f}"))
    print()
    header("n", "Wins", "Ties", "Losses", "Time ratio (target 0.33)")
    for line in summary:
        row(*line)


def plane_alpine(x: Floats | tuple[float, float]) -> float:
    a, b = x
    return float(abs(a * (math.sin(a) + 0.1)) + abs(b * (math.sin(b) + 0.1)))


def table_1(trials: int = 50) -> None:
    """The start temperature for each target acceptance: Alpine sampled on [-100, 100]², with unbounded moves.

    The chain that measures the acceptance wraps round the box; left free, it drifts to where the costs are steeper.
    """
    print(f"\nTable 1, {trials} trials\n")
    header("Target", "Median temperature", "Printed", "Acceptance", "Printed")

    def batch(points: Floats) -> Floats:
        return np.asarray(np.abs(points * (np.sin(points) + 0.1)).sum(axis=1))

    printed = {0.9: (192.22, 0.91), 0.8: (67.93, 0.81), 0.7: (49.61, 0.66), 0.6: (23.83, 0.54)}
    for target, (their_temperature, their_acceptance) in printed.items():
        temperatures, acceptances = [], []
        for seed in range(trials):
            rng = np.random.default_rng(seed)
            points = rng.uniform(-100, 100, (100, 2))
            costs = batch(points)
            changes = sampled_changes(batch, points, costs, rng.standard_cauchy((100, 100, 2)))
            temperatures.append(start_temperature(changes, target))
            anneal(
                tuple(points[np.abs(costs - costs.mean()).argmin()].tolist()),
                plane_alpine,
                lambda x, random, _: tuple(math.remainder(v + math.tan(math.pi * random.random()), 200) for v in x),
                Schedule(start_temperature=temperatures[-1], stages=1, steps=1000),
                seed=seed,
                callback=lambda stage: acceptances.append(stage.acceptance),  # noqa: B023
            )
        row(
            target, f"{np.median(temperatures):.1f}", their_temperature, f"{np.mean(acceptances):.2f}", their_acceptance
        )


def table_2(trials: int) -> None:
    """Alpine has 4,096 global minima in this box, so the paper's arrivals near the origin say little."""
    print(f"\nTable 2, {trials} trials on Alpine in [-100, 100]²; the paper's figures, of 100 trials, in brackets\n")
    header("Method", "Near the origin, %", "Solved, %", "Mean cost", "Mean evaluations")
    for method, budget, printed in (
        ("sa-aan", 310_000, (0, 0.0006, 310_000)),
        ("gaussian", 1_122_635, (66, 0.047, 1_122_635)),
        ("kawata-kaji", 200_000, (68, 1.02e-9, 161_783)),
        ("default", 10_000, ("-", "-", "-")),
    ):
        runs = [
            minimize(plane_alpine, [(-100, 100)] * 2, method=method, seed=seed, max_evaluations=budget)
            for seed in range(trials)
        ]
        row(
            method,
            f"{100 * np.mean([np.abs(run.x).max() <= 1 for run in runs]):.0f} ({printed[0]})",
            f"{100 * np.mean([run.fun < SOLVED for run in runs]):.0f}",
            f"{np.mean([run.fun for run in runs]):.2g} ({printed[1]})",
            f"{np.mean([run.nfev for run in runs]):.0f} ({printed[2]})",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["all", "suite", "tables"], default="all")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each function of the suite")
    parser.add_argument("--trials", type=int, default=5, help="runs of each method of table 2; the paper has 100")
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 10, 30])
    parser.add_argument("--evaluations", type=int, default=10_000)
    options = parser.parse_args()
    if options.part != "tables":
        suite(options.dimensions, options.seeds, options.evaluations)
    if options.part != "suite":
        table_1()
        table_2(options.trials)


if __name__ == "__main__":
    main()
