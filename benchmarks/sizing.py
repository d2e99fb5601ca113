"""Elastic sizing: speed beside SciPy's SLSQP, memory on a large space truss, and published benchmarks.

Run `python benchmarks/sizing.py [speed] [memory] [published]`; with no argument, all three.
"""

import argparse
import time
from itertools import pairwise, product
from typing import Any

import numpy as np
from measuring import header, peak_megabytes, row, run_parts, timed
from scipy import linalg
from scipy.optimize import minimize

import kingpost as kp


def two_hundred_bar(*, grouped: bool, **limits: Any) -> kp.TrussProblem:
    """The 200-bar plane truss, in inches and kips, with three load cases. Grouped, it has 29 areas."""
    nodes = {f"{level}.{k}a": (120 * k, -144 * level) for level in range(11) for k in range(0, 9, 2 - level % 2)}
    nodes |= {"11.2a": (240, -1800), "11.6a": (720, -1800)}
    members: list[tuple[str, str]] = []
    groups: dict[str, list[int]] = {}

    def join(group: str, first: tuple[int, int], second: tuple[int, int]) -> None:
        groups.setdefault(group, []).append(len(members))
        members.append(("{}.{}a".format(*first), "{}.{}a".format(*second)))

    for level in range(11):
        for a, b in pairwise(range(0, 9, 2 - level % 2)):
            join("edge" if level % 2 and (a == 0 or b == 8) else f"chord{level}", (level, a), (level, b))
    for level, k in product(range(10), range(9)):
        middle, other = (level, level + 1) if level % 2 else (level + 1, level)
        for side in (-1, 1) if k % 2 else (0,):
            join(f"brace{level // 2}" if side else f"post{level}", (middle, k), (other, k + side))
    for foot, side in product((2, 6), (-2, 0, 2)):
        join("raker" if side else "leg", (10, foot + side), (11, foot))
    wind = {f"{level}.0a": (1, 0) for level in range(11)}
    floors = {f"{level}.{k}a": (0, -10) for level in range(11) for k in range(0, 9, 2)}
    return kp.TrussProblem(
        kp.Truss(nodes, members, groups if grouped else None),
        supports={"11.2a": "xy", "11.6a": "xy"},
        loads={"wind": wind, "floors": floors, "both": floors | dict.fromkeys(wind, (1, -10))},
        material=kp.Material(E=30_000, density=0.283),
        design=kp.Design(minimize="mass", area=kp.Bounds(min=0.1)),
        limits=kp.Limits(**limits),
    )


def seventy_two_bar(*, vibrating: bool) -> kp.TrussProblem:
    """The 72-bar tower with 16 areas: in inches and kips under two load cases, or in SI with masses on top."""
    unit, corners = 0.0254 if vibrating else 1.0, ((0, 0), (120, 0), (120, 120), (0, 120))
    nodes = [(unit * x, unit * y, unit * 60 * level) for level in range(5) for x, y in corners]
    members: list[tuple[int, int]] = []
    groups = {}
    for level in range(4):
        low, high = 4 * level, 4 * level + 4
        sides = [(k, (k + 1) % 4) for k in range(4)]
        for name, pairs in {
            "post": [(low + k, high + k) for k in range(4)],
            "brace": [pair for a, b in sides for pair in ((low + a, high + b), (low + b, high + a))],
            "beam": [(high + a, high + b) for a, b in sides],
            "tie": [(high, high + 2), (high + 1, high + 3)],
        }.items():
            groups[f"{name}{level}"] = list(range(len(members), len(members) + len(pairs)))
            members += pairs
    truss, supports, top = kp.Truss(nodes, members, groups), dict.fromkeys(range(4), "xyz"), range(16, 20)
    if vibrating:
        return kp.TrussProblem(
            truss,
            supports=supports,
            masses=dict.fromkeys(top, 2270),
            material=kp.Material(E=6.98e10, density=2770),
            design=kp.Design(minimize="mass", area=kp.Bounds(min=0.645e-4)),
            limits=kp.Limits(frequency=[4, 4, 6]),
        )
    return kp.TrussProblem(
        truss,
        supports=supports,
        loads={"corner": {16: (5, 5, -5)}, "roof": dict.fromkeys(top, (0, 0, -5))},
        material=kp.Material(E=10_000, density=0.1),
        design=kp.Design(minimize="mass", area=kp.Bounds(min=0.1)),
        limits=kp.Limits(stress=25, displacement={"max": 0.25, "nodes": list(top), "axes": "xy"}),
    )


def space_grid(bays: int) -> kp.TrussProblem:
    """A double-layer roof of 8 bays² members on its edges, in m and kN, with snow on all of it or on half."""
    top = {f"t{i}_{j}": (2.0 * i, 2.0 * j, 2.0) for i, j in product(range(bays + 1), repeat=2)}
    bottom = {f"b{i}_{j}": (2.0 * i + 1, 2.0 * j + 1, 0.0) for i, j in product(range(bays), repeat=2)}
    members = []
    for layer, count in (("t", bays + 1), ("b", bays)):
        for i, j in product(range(count), range(count - 1)):
            members += [(f"{layer}{i}_{j}", f"{layer}{i}_{j + 1}"), (f"{layer}{j}_{i}", f"{layer}{j + 1}_{i}")]
    members += [(f"b{i}_{j}", f"t{i + a}_{j + b}") for i, j, a, b in product(range(bays), range(bays), (0, 1), (0, 1))]
    return kp.TrussProblem(
        kp.Truss(top | bottom, members),
        supports={name: "xyz" for name, (x, y, _) in top.items() if {x, y} & {0, 2 * bays}},
        loads={
            "snow": dict.fromkeys(top, (0, 0, -8)),
            "drift": {name: (1, 0, -12 if x < bays else -2) for name, (x, _, _) in top.items()},
        },
        material=kp.Material(E=2.1e8, density=7850),
        design=kp.Design(minimize="mass", area=kp.Bounds(min=1e-4)),
        limits=kp.Limits(stress={"tension": 2e5, "compression": 1.2e5}, displacement=2 * bays / 300),
    )


def by_slsqp(problem: Any, most: float) -> list[tuple[float, float]]:
    """SLSQP with finite differences on a lean dense analysis: the seconds and scaled weight of each iteration."""
    truss, free = problem.truss, ~problem.fixed.ravel()
    matrix = np.zeros((truss.member_count, *problem.fixed.shape))
    for sign, nodes in zip((-1, 1), truss.ends.T, strict=True):
        matrix[range(truss.member_count), nodes] = sign * truss.spans / truss.lengths[:, None]
    matrix, loads = matrix.reshape(truss.member_count, -1)[:, free], problem.load[:, ~problem.fixed].T
    modulus, weights = problem.material.E / truss.lengths, problem.material.density * truss.lengths

    def ratios(area: Any) -> Any:
        moved = linalg.cho_solve(linalg.cho_factor((matrix.T * modulus * area) @ matrix), loads)
        stresses = modulus[:, None] * (matrix @ moved) / problem.limits.stress.tension
        return np.abs(np.vstack([stresses, moved / problem.limits.displacement[0].max])).ravel()

    def watch(area: Any) -> None:
        path.append((time.process_time() - began, float(weights @ area * max(ratios(area).max(), 1.0))))
        if path[-1][0] > most:
            raise StopIteration

    path: list[tuple[float, float]] = []
    began, start = time.process_time(), np.full(len(weights), ratios(np.ones(len(weights))).max())
    # The cost is scaled so that its gradient is of order one, which suits SLSQP's first Hessian best.
    minimize(
        lambda area: weights @ area / weights.mean(),
        start,
        method="SLSQP",
        bounds=[(problem.area_bounds[0], None)] * len(start),
        constraints={"type": "ineq", "fun": lambda area: 1 - ratios(area)},
        callback=watch,
        options={"maxiter": 2000, "ftol": 1e-9},
    )
    return path


def solved(cases: dict[str, tuple[kp.TrussProblem, dict[str, Any]]]) -> dict[str, tuple[float, float]]:
    """Solve each problem with its options and print a table. Returns the objectives and processor seconds."""
    header("Problem", "Method", "Status", "Objective", "Bound", "CPU seconds")
    found = {}
    for name, (problem, options) in cases.items():
        result, seconds = timed(kp.solve, problem, options=options)
        row(name, result.method, result.status, f"{result.objective:.7g}", f"{result.bound:.7g}", f"{seconds:.2f}")
        found[name] = float(result.objective or np.nan), seconds
    return found


def speed() -> None:
    problem = two_hundred_bar(grouped=False, stress=30, displacement=0.5)
    kp.solve(problem, options={"max_iterations": 0, "restarts": 0})  # Loads the libraries.
    ours = solved({"200 areas, one start": (problem, {"restarts": 0}), "200 areas, default options": (problem, {})})
    path = by_slsqp(problem, most=40 * ours["200 areas, default options"][1])
    print(f"\nSLSQP: {min(weight for _, weight in path):.7g} after {len(path)} iterations, {path[-1][0]:.1f} s")
    for name, (target, seconds) in ours.items():
        if met := [when for when, weight in path if weight <= target * (1 + 1e-4)]:
            print(f"{name}: SLSQP first meets that weight after {met[0] / seconds:.1f} times as long")
        else:
            print(f"{name}: SLSQP has not met that weight after {path[-1][0] / seconds:.1f} times as long")


def memory() -> None:
    solved({"5,000-member roof": (space_grid(25), {})})
    print(f"\nPeak memory {peak_megabytes():.0f} MB")


def published() -> None:
    problems = {
        "72-bar": seventy_two_bar(vibrating=False),
        "72-bar, frequencies": seventy_two_bar(vibrating=True),
        "200-bar, 29 groups": two_hundred_bar(grouped=True, stress=10),
    }
    solved({name: (problem, {}) for name, problem in problems.items()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    asked = parser.parse_args()
    parts = {"speed": speed, "memory": memory, "published": published}
    run_parts(parser, asked.parts, parts)


if __name__ == "__main__":
    main()
