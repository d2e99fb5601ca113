"""Least compliance of a cantilever: the default path beside the whole SOCP on Clarabel and on SCS.

python benchmarks/compliance.py           14 x 7 divisions
python benchmarks/compliance.py --long    also 20 x 10, and 40 x 20 by the default path alone
"""

import argparse

from measuring import header, row, timed

import kingpost as kp

LOADS = {"a": {"x=2, y=0": (0, -1e4)}, "b": {"x=1, y=1": (1e4, -1e4)}}


def cantilever(divisions: int, cases: int) -> kp.TrussProblem:
    """A litre of steel in a rectangle of 2 m by 1 m, held along one short side."""
    return kp.TrussProblem(
        kp.Grid(size=(2, 1), divisions=(2 * divisions, divisions), connect="all"),
        supports={"x=0": "xy"},
        loads=dict(list(LOADS.items())[:cases]),
        material=kp.Material(E=2e11),
        design=kp.Design(minimize="compliance"),
        limits=kp.Limits(volume=1e-3),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--time-limit", type=float, default=120.0, help="seconds for each solve")
    arguments = parser.parse_args()
    for cases in (1, 2):  # load the libraries
        kp.solve(cantilever(2, cases))
    header("Candidates", "Cases", "Method", "Solver", "Status", "Compliance", "CPU seconds", "Ratio to the default")
    for divisions in (7, 10, 20) if arguments.long else (7,):
        for cases in (1, 2):
            peers = [("compliance-socp", solver) for solver in ("clarabel", "scs") if divisions <= 10]
            seconds: list[float] = []
            for method, solver in [(None, None), *peers]:
                problem = cantilever(divisions, cases)
                result, spent = timed(kp.solve, problem, method, solver=solver, time_limit=arguments.time_limit)
                seconds.append(spent)
                row(
                    f"{problem.structure.member_count:,}",
                    cases,
                    result.method,
                    result.solver,
                    result.status,
                    f"{result.objective or 0:.6g}",
                    f"{seconds[-1]:.2f}",
                    f"{seconds[-1] / seconds[0]:.1f}",
                )


if __name__ == "__main__":
    main()
