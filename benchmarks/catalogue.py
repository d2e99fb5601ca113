"""How often the searches of a catalogue reach the best known design, and how soon.

    python benchmarks/catalogue.py [--seeds 10] [--time-limit 30] [--methods catalogue tabu] [--cases ten-bar ...]

The trusses and their best known masses are classics of the literature, set up from memory. The rest are our own, and
are judged by the best that any run finds. A run that has reached its target is ended, unless --full is given.
"""

import argparse
import itertools
import signal
import statistics
import time
from dataclasses import replace
from pathlib import Path

from measuring import header, row

import kingpost as kp

EXAMPLES = Path(__file__).parent.parent / "examples"
TEN_BAR = kp.load(EXAMPLES / "classic-ten-bar-catalogue.toml")
SMALL = [
    0.111,
    0.141,
    0.196,
    0.25,
    0.307,
    0.391,
    0.442,
    0.563,
    0.602,
    0.766,
    0.785,
    0.994,
    1,
    1.228,
    1.266,
    1.457,
    1.563,
]
SIXTY_FOUR = [*SMALL, *TEN_BAR.design.catalogue, 8.53, 9.3, 10.85, 24.5, 28]


def offering(problem, catalogue):
    return replace(problem, design=kp.Design(minimize="mass", catalogue=catalogue))


def seventy_two_bar(catalogue, storeys=4, sway=0.25):
    corners = [(0, 0), (120, 0), (120, 120), (0, 120)]
    nodes = [(x, y, 60 * level) for level in range(storeys + 1) for x, y in corners]
    members, groups = [], {}
    for storey in range(storeys):
        low, high = 4 * storey, 4 * storey + 4
        sides = [(k, (k + 1) % 4) for k in range(4)]
        kinds = {
            "legs": [(low + k, high + k) for k in range(4)],
            "braces": [pair for a, b in sides for pair in ((low + a, high + b), (low + b, high + a))],
            "rails": [(high + a, high + b) for a, b in sides],
            "floor": [(high, high + 2), (high + 1, high + 3)],
        }
        for name, pairs in kinds.items():
            groups[f"{name}{storey + 1}"] = range(len(members), len(members) + len(pairs))
            members += pairs
    top = range(4 * storeys, 4 * storeys + 4)
    return kp.TrussProblem(
        kp.Truss(nodes, members, groups),
        supports={"z=0": "xyz"},
        loads={"corner": {top[0]: (5, 5, -5)}, "down": dict.fromkeys(top, (0, 0, -5))},
        material=kp.Material(E=1e4, density=0.1),
        design=kp.Design(minimize="mass", catalogue=catalogue),
        limits=kp.Limits(stress=25, displacement=kp.Displacement(sway, list(top), "xy")),
    )


def fifty_two_bar():
    nodes = [(2000 * column, 3000 * level) for level in range(5) for column in range(4)]
    members, groups = [], {}
    for storey in range(4):
        low, high = 4 * storey, 4 * storey + 4
        kinds = {
            "legs": [(low + k, high + k) for k in range(4)],
            "braces": [pair for k in range(3) for pair in ((low + k, high + k + 1), (low + k + 1, high + k))],
            "rails": [(high + k, high + k + 1) for k in range(3)],
        }
        for name, pairs in kinds.items():
            groups[f"{name}{storey + 1}"] = range(len(members), len(members) + len(pairs))
            members += pairs
    return kp.TrussProblem(
        kp.Truss(nodes, members, groups),
        supports={"y=0": "xy"},
        loads={"P": {"y=12000": (100e3, 200e3)}},
        material=kp.Material(E=207e3, density=7860e-9),
        design=kp.Design(minimize="mass", catalogue=[645.16 * area for area in SIXTY_FOUR]),
        limits=kp.Limits(stress=180),
    )


def frame(storeys, bays):
    """With 60 sections of five depths, so that I and Z do not follow from A."""
    shapes = itertools.product((0.2, 0.3, 0.4, 0.5, 0.65), range(12))
    areas = [(depth, 0.011 * depth * 1.17**step) for depth, step in shapes]
    sections = [{"A": a, "I": 0.165 * a * depth**2, "Z": 0.33 * a * depth} for depth, a in areas]
    nodes = {f"{x}-{y}": (7 * x, 3.6 * y) for x in range(bays + 1) for y in range(storeys + 1)}
    members, groups = {}, {}
    for y in range(1, storeys + 1):
        for x in range(bays + 1):
            members[f"c{x}-{y}"] = (f"{x}-{y - 1}", f"{x}-{y}")
            groups.setdefault(f"{'inner' if 0 < x < bays else 'outer'}{(y + 1) // 2}", []).append(f"c{x}-{y}")
        for x in range(bays):
            members[f"b{x}-{y}"] = (f"{x}-{y}", f"{x + 1}-{y}")
            groups.setdefault(f"beams{(y + 1) // 2}", []).append(f"b{x}-{y}")
    return kp.FrameProblem(
        kp.Truss(nodes, members, groups),
        supports={"y=0": "xyr"},
        loads={"wind": {f"0-{y}": (30, 0) for y in range(1, storeys + 1)}},
        member_loads={"wind": {name: {"uniform": (0, -30)} for name in groups if name.startswith("beams")}},
        material=kp.Material(E=205e6, density=7.85),
        design={"minimize": "mass", "catalogue": sections},
        limits={"stress": 215e3, "drift": 1 / 300},
    )


def cases():
    tower, thirty = (kp.load(EXAMPLES / f"classic-twenty-five-bar{end}.toml") for end in ("", "-catalogue"))
    return {
        "ten-bar": (TEN_BAR, 5490.74),
        "ten-bar-64": (offering(TEN_BAR, [0.1, *(k / 2 for k in range(1, 64))]), 5067.33),
        "25-bar": (thirty, 484.85),
        "25-bar-64": (offering(replace(tower, limits=replace(tower.limits, members={})), SIXTY_FOUR), 551.14),
        "52-bar": (fifty_two_bar(), 1902.61),
        "72-bar-32": (seventy_two_bar([k / 10 for k in range(1, 33)]), 385.54),
        "72-bar-64": (seventy_two_bar(SIXTY_FOUR), 389.33),
        "180-bar-64": (seventy_two_bar(SIXTY_FOUR, 10, 1.0), None),
        "frame-8x2": (frame(8, 2), None),
    }


def trial(problem, method, seed, limit, target):
    """The objective, the processor seconds at which it was first reached, and the gap."""
    start, seen = time.process_time(), {}

    def progress(row):
        if (objective := row.get("objective")) and objective not in seen:
            seen[objective] = time.process_time() - start
            if target and objective <= target + 0.006 and sum(value <= target + 0.006 for value in seen) == 1:
                signal.raise_signal(signal.SIGINT)

    result = kp.solve(problem, method, seed=seed, time_limit=limit, progress=progress)
    return result.objective or float("inf"), seen[min(seen)] if seen else float("nan"), result.gap


def main():
    known = cases()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--methods", nargs="+", default=["catalogue"])
    parser.add_argument("--cases", nargs="+", default=list(known), choices=list(known))
    parser.add_argument("--full", action="store_true")
    asked = parser.parse_args()
    kp.solve(offering(TEN_BAR, [1, 10, 20, 40]), time_limit=1)  # loads the libraries
    header("Case", "Groups", "Method", "Target", "Best", "Worst", "Reached", "Median s", "Slowest s", "Gap")
    for name in asked.cases:
        problem, target = known[name]
        stop = None if asked.full else target
        runs = {
            method: [trial(problem, method, seed, asked.time_limit, stop) for seed in range(asked.seeds)]
            for method in asked.methods
        }
        goal = target + 0.006 if target else min(run[0] for rows in runs.values() for run in rows) * (1 + 1e-6)
        for method, rows in runs.items():
            values, seconds, gaps = zip(*rows, strict=True)
            row(
                name,
                len(problem.offers.counts),
                method,
                target or "",
                f"{min(values):.6g}",
                f"{max(values):.6g}",
                f"{sum(value <= goal for value in values)}/{len(values)}",
                f"{statistics.median(seconds):.2f}",
                f"{max(seconds):.2f}",
                f"{min(gap or 0 for gap in gaps):.1%}",
            )


if __name__ == "__main__":
    main()
