"""Frequency design of a square grid: Kingpost's default path beside the plain SDP on Clarabel.

python benchmarks/frequency.py           5 x 5 and 10 x 10 divisions
python benchmarks/frequency.py --long    also 20 x 20, and SCS on a growing basis of low modes
"""

import argparse

from measuring import header, row, timed

import kingpost as kp


def grid(divisions: int) -> kp.TrussProblem:
    """A 10 m square, pinned at two corners, with 21 t at a third."""
    return kp.TrussProblem(
        kp.Grid(size=(10, 10), divisions=(divisions, divisions), connect="neighbours"),
        supports={"x=0, y=0": "xy", "x=0, y=10": "xy"},
        masses={"x=10, y=10": 21000},
        material=kp.Material(E=206e9, density=7860),
        design=kp.Design(removable=True),
        limits=kp.Limits(eigenvalue=1000),
    )


def plain_clarabel(problem: kp.TrussProblem) -> tuple[float, list[str]]:
    """The processor seconds that the textbook model takes, and its cells of the table."""
    formulation, building = timed(kp.formulate, problem, method="frequency-sdp")
    volume, solving = timed(formulation.model.solve, "CLARABEL")
    seconds = building + solving
    check = problem.assess(kp.TrussDesign(problem.truss, formulation.area.value.clip(0))).check
    return seconds, ["plain SDP, Clarabel", f"check {'passed' if check.passed else 'failed'}", f"{volume:.7f}", ""]


def kingpost(problem: kp.TrussProblem, **settings: object) -> tuple[float, list[str]]:
    """The same for `kp.solve`."""
    result, seconds = timed(kp.solve, problem, **settings)
    figures = ["" if value is None else f"{value:.7f}" for value in (result.objective, result.bound)]
    way = ", ".join(name for name in (result.method, result.solver) if name) + ("" if settings else " (default)")
    return seconds, [way, result.status, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--long", action="store_true")
    is_long = parser.parse_args().long
    kp.solve(grid(1))  # keeps imports out of the timings
    header("Grid", "Members", "Way", "Status", "Volume", "Bound", "Seconds", "Time / plain")
    for divisions in (5, 10, 20) if is_long else (5, 10):
        problem = grid(divisions)
        plain = [plain_clarabel(problem)] if divisions <= 10 else []
        rows = [*plain, kingpost(problem)]
        if divisions == 5:
            rows.append(kingpost(problem, method="frequency-interior"))
        elif is_long:
            rows.append(kingpost(problem, solver="scs", time_limit=60))
        for seconds, cells in rows:
            ratio = f"{seconds / plain[0][0]:.2f}" if plain else ""
            row(f"{divisions} x {divisions}", problem.truss.member_count, *cells, f"{seconds:.1f}", ratio)


if __name__ == "__main__":
    main()
