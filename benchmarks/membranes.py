"""Membranes: tables 1 to 4 of Hayakawa and Ohsaki, speed beside SLSQP, and memory on a large mesh.

Run `python benchmarks/membranes.py [tables] [speed] [memory] [--long]`; with none named, all three.
"""

import argparse
import subprocess
import sys
import time
from functools import lru_cache
from typing import Any

import numpy as np
from measuring import header, peak_megabytes, row, run_parts, timed
from scipy.optimize import minimize

import kingpost as kp
from kingpost.formulations.membrane.model import SurfaceModel

ROWS = ("developable", "minimal", 0.1, 0.3, 0.5, 0.7, 0.9)
# By cutting pattern and rise, a line for each of ROWS: K, H, area, D; the least, greatest and mean stress and its
# COV along x, then along y; the mean COV; and from table 4 the height of the crown less its target.
PRINTED = {
    (1, 1.6): """
        3.23e-11 20.2 31.3 5.72e-5 -2.95 6.60 0.53 2.43 2.68 4.32 3.55 0.06 1.25 -0.018
        4.72 6.80e-4 28.9 6.74e-4 2.27 13.81 4.62 0.35 2.53 8.11 4.67 0.12 0.24 -0.005
        2.00e-7 17.5 30.9 1.94e-6 0.09 4.98 0.66 1.33 2.30 4.28 3.61 0.06 0.69 0.003
        2.86e-2 14.1 30.3 1.09e-5 0.38 5.82 1.18 0.80 1.99 5.19 4.17 0.08 0.44 -0.022
        2.28e-1 10.1 29.8 4.15e-5 0.65 6.57 1.78 0.59 1.95 5.55 4.61 0.10 0.34 -0.022
        7.19e-1 6.06 29.4 1.02e-4 1.12 7.45 2.65 0.46 2.38 5.98 5.05 0.10 0.28 -0.016
        1.89 2.02 29.1 2.72e-4 1.67 8.64 3.76 0.37 3.11 6.25 5.17 0.09 0.23 -0.010
    """,
    (1, 2.0): """
        8.35e-11 23.3 34.6 1.62e-8 -0.09 4.68 0.38 2.35 2.72 3.80 3.26 0.04 1.19 -0.018
        6.80 1.13e-3 31.1 1.31e-3 1.03 15.91 4.58 0.44 -0.11 9.53 4.59 0.18 0.31 -0.008
        5.61e-8 20.6 33.8 4.76e-8 0.11 5.05 0.70 1.25 2.34 4.34 3.62 0.06 0.65 0.005
        8.22e-2 16.3 33.0 2.13e-5 0.38 5.82 1.18 0.80 1.99 5.19 4.17 0.08 0.44 -0.015
        4.56e-1 11.7 32.4 7.35e-5 0.64 7.32 1.89 0.65 2.12 5.92 4.63 0.10 0.37 -0.013
        1.27 7.00 31.8 2.13e-4 1.12 7.45 2.65 0.46 2.38 5.98 5.05 0.10 0.28 -0.013
        3.01 2.33 31.3 5.32e-4 0.73 9.80 3.76 0.45 1.57 6.52 5.08 0.12 0.28 -0.009
    """,
    (1, 2.4): """
        7.29e-10 24.5 38.2 1.89e-6 -0.23 4.81 0.38 2.37 2.67 3.88 3.29 0.05 1.21 -0.015
        8.23 1.26e-3 33.8 2.13e-3 -0.40 16.86 4.50 0.52 -3.15 11.53 4.49 0.26 0.39 -0.012
        4.00e-5 22.0 37.1 5.73e-6 0.10 5.39 0.79 1.17 2.54 4.33 3.71 0.05 0.61 -0.005
        1.65e-1 17.1 36.3 3.46e-5 0.34 6.79 1.34 0.87 2.40 5.25 4.23 0.07 0.47 -0.007
        7.23e-1 12.2 35.5 1.42e-4 -0.11 7.71 2.01 0.70 2.58 6.02 4.64 0.09 0.40 -0.006
        1.84 7.34 34.8 3.57e-4 -1.03 8.43 2.81 0.58 2.04 6.16 4.93 0.11 0.34 -0.006
        4.05 2.45 34.1 8.78e-4 -1.84 10.43 3.77 0.50 0.07 6.89 4.99 0.14 0.32 -0.011
    """,
    (2, 1.6): """
        1.66e-11 20.2 31.3 1.37e-5 -0.13 5.02 0.45 2.13 2.83 4.41 3.67 0.08 1.11 -0.027
        4.63 6.80e-4 28.9 5.03e-4 3.29 9.64 4.67 0.13 2.15 10.71 4.66 0.37 0.25 0.001
        5.50e-3 18.2 31.1 1.08e-5 -0.13 4.80 0.50 1.79 2.50 4.96 3.39 0.12 0.95 -0.033
        9.60e-2 14.1 30.6 2.15e-5 0.18 5.41 0.88 1.03 2.89 6.05 3.83 0.14 0.59 -0.039
        3.44e-1 10.1 30.0 6.05e-5 0.69 5.78 1.43 0.60 3.24 7.47 4.28 0.20 0.40 -0.027
        8.20e-1 6.06 29.5 1.30e-4 1.47 6.22 2.34 0.33 3.50 9.14 4.85 0.25 0.29 -0.019
        1.89 2.02 29.1 2.63e-4 2.43 7.05 3.62 0.20 3.32 10.07 5.13 0.29 0.25 -0.008
    """,
    (2, 2.0): """
        2.43e-11 23.3 34.6 1.92e-5 -0.28 4.84 0.40 2.28 2.59 5.30 3.57 0.13 1.21 -0.014
        6.72 1.13e-3 31.1 1.07e-3 2.45 8.04 4.57 0.15 -1.10 13.52 4.58 0.50 0.32 0.003
        1.71e-2 21.0 34.2 1.54e-5 -0.09 4.96 0.54 1.70 2.61 5.03 3.52 0.12 0.91 -0.027
        2.00e-1 16.3 33.4 6.20e-5 0.00 5.48 0.92 0.98 2.77 7.24 3.87 0.21 0.59 -0.031
        6.44e-1 11.7 32.7 1.49e-4 0.47 5.80 1.49 0.58 2.71 9.50 4.33 0.28 0.43 -0.021
        1.44 7.00 32.0 3.00e-4 1.32 6.40 2.35 0.36 2.38 10.95 4.82 0.33 0.35 -0.015
        3.04 2.33 31.3 5.73e-4 2.11 6.69 3.56 0.22 1.17 11.49 5.06 0.40 0.31 -0.006
    """,
    (2, 2.4): """
        2.82e-11 24.5 38.2 2.33e-5 -0.24 4.18 0.32 2.45 1.21 4.33 2.95 0.15 1.30 -0.022
        8.19 1.26e-3 33.8 1.94e-3 0.95 8.18 4.51 0.18 -3.37 16.53 4.41 0.65 0.42 0.007
        3.52e-2 22.0 37.7 2.46e-5 -0.12 4.84 0.53 1.69 2.46 4.80 3.38 0.14 0.91 -0.012
        3.25e-1 17.1 36.7 1.65e-4 -0.23 5.27 0.95 0.94 1.71 9.42 3.81 0.30 0.62 -0.024
        9.66e-1 12.2 35.8 3.15e-4 0.07 5.83 1.54 0.59 1.23 11.91 4.32 0.37 0.48 -0.017
        2.08 7.34 34.9 6.03e-4 0.79 6.17 2.31 0.38 0.29 13.73 4.65 0.45 0.41 -0.013
        4.13 2.45 34.1 1.02e-3 1.58 6.96 3.57 0.25 -1.19 14.52 5.01 0.52 0.38 -0.003
    """,
}
NAMES = (
    "K",
    "H",
    "area",
    "D",
    "x min",
    "x max",
    "x mean",
    "x COV",
    "y min",
    "y max",
    "y mean",
    "y COV",
    "COV",
    "crown",
)
CAPPED_ITERATIONS = 250


def vault(pattern: int, rise: float, row: Any, divisions: int = 36, **design: Any) -> kp.MembraneProblem:
    """The paper prints no shear modulus; 5 MPa fits its stresses."""
    seams = [f"{'yx'[pattern - 1]}={level}" for level in (-1.25, 0, 1.25)]
    surface: Any = {"vault": {"span": 5, "rise": rise, "divisions": divisions}, "seams": seams}
    aim: Any = design | ({"target": row} if isinstance(row, str) else {"target": "intermediate", "weight": row})
    material: Any = {"E": 565, "poisson": 0.4, "G": 5}
    return kp.MembraneProblem(surface, material=material, design=aim)


def figures(result: kp.Result) -> list[float]:
    if result.design is None:
        return [np.nan] * len(NAMES)
    found, design = result.metrics, result.design
    crown = np.abs(design.vertices[:, :2]).sum(axis=1).argmin()
    return [
        *(found[name] for name in ("gaussian_error", "mean_error", "area", "flattening_error")),
        *(found[f"{way}_stress"][name] for way in ("warp", "weft") for name in ("min", "max", "mean", "cov")),
        found["mean_cov"],
        design.equilibrium[crown, 2] - design.vertices[crown, 2],
    ]


def show(label: str, ours: list[float], printed: list[float]) -> None:
    for source, values in (("Kingpost", ours), ("printed", printed)):
        cells = (f"{value:.3g}" if column < 4 else f"{value:.3f}" for column, value in enumerate(values))
        row(label if values is ours else "", source, *cells)


def tables() -> None:
    print("Table 1: rise 2.0, weight 0.5\n")
    header("Constraint", "Source", *NAMES[:4])
    for name, printed in (("mean_error", [0.456, 11.7, 32.4, 7.35e-5]), ("area", [1.13e-5, 117, 32.1, 4.41e-8])):
        show(name, figures(kp.solve(vault(1, 2.0, 0.5, constraint=name, prestress=5)))[:4], printed)
    for (pattern, rise), lines in PRINTED.items():
        print(f"\nTables {pattern + 1} and 4: cutting pattern {pattern}, rise {rise}\n")
        header("Target", "Source", *NAMES)
        for target, line in zip(ROWS, lines.strip().splitlines(), strict=True):
            result = kp.solve(vault(pattern, rise, target, prestress=5))
            show(str(target), figures(result), [float(word) for word in line.split()])
            if result.design is None:
                row("", result.termination)


def speed(long: bool) -> None:
    """SLSQP gets the same 324 unknowns and the same code for K and H, and is handed the two extreme surfaces."""
    problem = vault(1, 2.0, 0.5)
    result, ours = min((timed(kp.solve, problem) for _ in range(3)), key=lambda run: run[1])
    model, limit = SurfaceModel(problem), result.metrics["mean_error_limit"]
    shift = (np.mean(result.design.extremes, axis=0) - problem.mesh.vertices).ravel()
    blend = model.basis.T @ shift / (model.basis**2).sum(axis=0)

    @lru_cache(maxsize=2 * model.unknowns)
    def errors(heights: bytes) -> list[float]:
        found = model.at(np.frombuffer(heights) / problem.mesh.size).figures
        return [model.in_units(name, found[name]) for name in ("gaussian_error", "mean_error")]

    def close(heights: Any) -> bool:
        gaussian, mean = errors(heights.tobytes())
        return bool(gaussian <= 1.001 * result.metrics["gaussian_error"] and mean <= 1.001 * limit)

    def watch(heights: Any) -> None:
        if close(heights):
            raise StopIteration

    peer, theirs = timed(
        minimize,
        lambda heights: errors(heights.tobytes())[0],
        blend,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda heights: limit - errors(heights.tobytes())[1]},
        callback=watch,
        options={"maxiter": 5000 if long else CAPPED_ITERATIONS, "ftol": 1e-9},
    )
    reached = close(peer.x)
    gaussian, mean = errors(peer.x.tobytes())
    header("Way", "K", "H", "CPU seconds")
    row("Kingpost: problems 5, 6 and 8 and the check", f"{result.objective:.5f}", f"{limit:.4f}", f"{ours:.3f}")
    row(f"SLSQP: problem 8 alone, {peer.nit} iterations", f"{gaussian:.5f}", f"{mean:.4f}", f"{theirs:.1f}")
    bound = "" if reached else "at least (SLSQP is not yet within 0.1 %) "
    print(f"\nKingpost is {bound}{theirs / ours:.0f} times faster; the target is 100")


def memory(alone: bool) -> None:
    """In a process of its own. The seams are uneven, and the mesh is twisted, so that symmetry saves nothing."""
    if not alone:
        subprocess.run([sys.executable, __file__, "memory", "--alone"], check=True)
        return
    start, even = time.process_time(), vault(1, 2.0, 0.5, 100, prestress=5)
    x, y, z = even.mesh.vertices.T
    mesh = kp.Mesh(np.column_stack([x, y, z + 0.02 * x * y]), even.mesh.triangles)
    surface: Any = {"mesh": mesh, "seams": ["y=-1.2", "y=0.1", "y=1.3"]}
    result = kp.solve(kp.MembraneProblem(surface, material=even.material, design=even.design))
    header("Mesh", "Status", "Termination", "Mean COV", "CPU seconds", "Peak MB (target 2 GB)")
    spread, seconds = result.metrics.get("mean_cov", np.nan), time.process_time() - start
    row(mesh, result.status, result.termination, f"{spread:.3f}", f"{seconds:.1f}", f"{peak_megabytes():.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--alone", action="store_true", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    parts = {"tables": tables, "speed": lambda: speed(asked.long), "memory": lambda: memory(asked.alone)}
    run_parts(parser, asked.parts, parts)


if __name__ == "__main__":
    main()
