"""Restarted Newton against Nishimura and Yamanaka's annealing, and the catenoid against its exact area.

python benchmarks/minimal_surfaces.py [--seeds 3] [--printed-cases]

--printed-cases adds the paper's two schedules for the Wiener–Douglas wire, which take over a million sweeps.
"""

import argparse
import math
from typing import Any

from measuring import header, row, timed
from scipy.optimize import brentq

import kingpost as kp

RINGS = {"catenoid": {"radius": 1, "height": 1}}
WIRE = {"wiener_douglas": {"radius": 1, "height": 1.5}}
COLD = {"final_temperature": 1e-8}
BASIS = {"start_temperature": [1e4], "rate": 0.99, "step": 0.001, "sweeps": 30, **COLD}
CASE_1 = {"start_temperature": [1e5], "rate": 0.995, "step": 0.0025, "sweeps": 50, **COLD}
CASE_2 = {"start_temperature": [4e4, 2e4, 200], "rate": 0.995, "step": 0.005, "sweeps": 50, **COLD}
LONG_STEPS = {"start_temperature": [0.01], "rate": 0.97, "step": 0.05, "sweeps": 200, "final_temperature": 1e-4}


def solved(surface: Any, method: str, options: dict[str, Any], seed: int = 0) -> tuple[kp.Result, float]:
    design: Any = {"target": "least-area"}
    return timed(kp.solve, kp.MembraneProblem(surface, design=design), method, options=options, seed=seed)


def compare(title: str, surface: Any, schedules: dict[str, tuple[dict[str, Any], int]], seeds: int) -> None:
    print(f"\n{title}\n")
    header("Method", "least area", "as annealed", "reached", "CPU s", "× Newton")
    rows = {"newton": [solved(surface, "newton", {}, seed) for seed in range(seeds)]}
    for name, (options, runs) in schedules.items():
        rows[f"annealing, {name}"] = [solved(surface, "annealing", options, seed) for seed in range(runs)]
    least = min(result.objective or math.inf for tries in rows.values() for result, _ in tries)
    seconds = {name: sum(spent for _, spent in tries) / len(tries) for name, tries in rows.items()}
    for name, tries in rows.items():
        areas = [result.objective or math.inf for result, _ in tries]
        raw = [area for result, _ in tries for area in result.metrics.get("annealed_areas", ())]
        annealed = f"{min(raw):.5f}" if raw else ""
        reached = f"{sum(area < least * (1 + 1e-8) for area in areas)}/{len(tries)}"
        ratio = seconds[name] / seconds["newton"]
        row(name, f"{min(areas):.5f}", annealed, reached, f"{seconds[name]:.2f}", f"{ratio:.0f}")


def refinement() -> None:
    necks = (brentq(lambda a: a * math.cosh(0.5 / a) - 1, *ends) for ends in ((0.5, 1), (0.1, 0.5)))
    exact = [math.pi * a * (1 + a * math.sinh(1 / a)) for a in necks]
    print(f"\nCatenoids: exact areas {exact[0]:.6f} and {exact[1]:.6f}\n")
    header("cells", "stable", "error", "unstable", "error", "CPU s")
    for cells in ((24, 10), (48, 20), (96, 40)):
        result, seconds = solved({"catenoid": {**RINGS["catenoid"], "divisions": cells}}, "newton", {"restarts": 0})
        areas = [surface["area"] for surface in result.metrics["surfaces"]]
        figures = [""] * 4
        for place, area, true in zip((0, 2), areas, exact, strict=False):
            figures[place : place + 2] = f"{area:.6f}", f"{area / true - 1:.1e}"
        row(f"{cells[0]} × {cells[1]}", *figures, f"{seconds:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--printed-cases", action="store_true")
    given = parser.parse_args()
    solved(RINGS, "newton", {"restarts": 0})  # imports are not timed
    refinement()
    compare("Catenoid, 24 × 10", RINGS, {"paper's basis": (BASIS, 1)}, given.seeds)
    schedules = {"defaults": ({}, given.seeds), "long steps": (LONG_STEPS, given.seeds)}
    if given.printed_cases:
        schedules |= {"case 1": (CASE_1, 1), "case 2": (CASE_2, 1)}
    compare("Wiener–Douglas, 20 × 10", WIRE, schedules, given.seeds)


if __name__ == "__main__":
    main()
