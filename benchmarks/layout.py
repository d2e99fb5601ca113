"""Layout optimisation by member adding, beside layopt on Clarabel.

python benchmarks/layout.py                              20 x 10, 40 x 20 and 60 x 30 cantilevers
python benchmarks/layout.py --layopt ENV/bin/python      also layopt, from its own environment, up to 40 x 20
python benchmarks/layout.py --long                       also 100 x 50 and a 3D grid

Each solve has a process of its own. Times leave out imports; the peak memory includes them.
The ratio is of processor times.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measuring import header, peak_megabytes, row, timed

Solve = Callable[[list[int]], dict[str, Any]]


def kingpost() -> Solve:
    import kingpost as kp

    def solve(cells: list[int]) -> dict[str, Any]:
        """A cantilever on a unit grid, with a unit load at the middle of its tip."""
        axes = "xyz"[: len(cells)]
        tip = ", ".join(f"{axis}={n if axis == 'x' else n // 2}" for axis, n in zip(axes, cells, strict=True))
        problem = kp.TrussProblem(
            kp.Grid(size=cells, divisions=cells, connect="all"),
            supports={"x=0": axes},
            loads={"tip": {tip: [0] * (len(cells) - 1) + [-1]}},
            design=kp.Design(behaviour="plastic", removable=True),
            limits=kp.Limits(stress=1),
        )
        result = kp.solve(problem, "layout")
        return {"volume": result.objective, "status": result.status, "candidates": problem.structure.member_count}

    return solve


def layopt() -> Solve:
    import numpy as np
    from layopt.classes import Parameters  # type: ignore[import-not-found]
    from layopt.layopt import trussopt  # type: ignore[import-not-found]

    def solve(cells: list[int]) -> dict[str, Any]:
        width, height = cells
        parameters = Parameters(
            width=width,
            height=height,
            loaded_points=np.array([[width, height // 2]]),
            load_large=1.0,
            load_small=1.0,
            max_length=2.0 * (width + height),
            support_points=np.array([[0, y] for y in range(height + 1)], dtype=np.float32),
            cvxpy={"solver": "clarabel"},
        )
        return {"volume": float(trussopt(parameters)[0]), "status": ""}

    return solve


def work(program: str, cells: list[int]) -> None:
    """Solve one case in this process, and print its figures as the last line."""
    solve = {"kingpost": kingpost, "layopt": layopt}[program]()
    solve([4, 2])  # keeps imports out of the timings
    start = time.perf_counter()
    figures, cpu = timed(solve, cells)
    print(
        "\n" + json.dumps(figures | {"seconds": time.perf_counter() - start, "cpu": cpu, "megabytes": peak_megabytes()})
    )


def measured(python: str, program: str, cells: list[int]) -> Any:
    command = [python, str(Path(__file__).resolve()), "--work", program, *map(str, cells)]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False)
    if done.returncode:
        sys.exit(f"{program} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--layopt", metavar="PYTHON", type=lambda path: str(Path(path).absolute()))
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--work", nargs="+", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.work:
        work(asked.work[0], [int(cells) for cells in asked.work[1:]])
        return
    header("Grid", "Candidates", "Program", "Status", "Volume", "Seconds", "CPU seconds", "Peak MB", "Time / Kingpost")
    for cells in [[20, 10], [40, 20], [60, 30]] + [[100, 50], [16, 10, 10]] * asked.long:
        rows = {"kingpost": measured(sys.executable, "kingpost", cells)}
        if asked.layopt and len(cells) == 2 and cells[0] <= 40:
            rows["layopt"] = measured(asked.layopt, "layopt", cells)
        own = rows["kingpost"]
        for program, found in rows.items():
            row(
                " x ".join(map(str, cells)),
                f"{own['candidates']:,}",
                program,
                found["status"],
                f"{found['volume']:.6f}",
                f"{found['seconds']:.2f}",
                f"{found['cpu']:.2f}",
                f"{found['megabytes']:.0f}",
                f"{found['cpu'] / own['cpu']:.1f}",
            )


if __name__ == "__main__":
    main()
