"""HiGHS (simplex, interior point), SCIP, SCS and Clarabel on the families, and what Kingpost adds to their own time.

python benchmarks/campaign.py DIR            about four minutes on one worker; the same command resumes
python benchmarks/campaign.py DIR --quick    one small instance of each family

It prints the tables of docs/benchmarking.md, and leaves the rows and the plots in DIR.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from measuring import header, row

import kingpost as kp

SECONDS = 10.0
SOLVERS = {
    "lp": "highs-simplex,highs-ipm,scip,scs,clarabel",
    "milp": "highs,scip",
    "socp": "scs,clarabel",
    "sdp": "scs,clarabel",
}
SIZES = {"lp": (2, 4, 5, 6), "milp": (2, 3, 4), "socp": (3, 4, 5, 6), "sdp": (2, 3, 4)}


def table(head: list[str], rows: list[list[Any]]) -> None:
    header(*head)
    for cells in rows:
        row(*cells)
    print()


def progress(run: dict[str, Any], done: int, total: int) -> None:
    print(f"{done}/{total} {run['instance']} {run['entrant']}: {run['status']}", file=sys.stderr)


def report(campaign: Any) -> None:
    ran = [run for run in campaign.rows if run["versions"]]
    versions = {name: version for run in ran for name, version in run["versions"].items()}
    print(f"{ran[0]['cpu']}, {ran[0]['cores']} cores, {ran[0]['system']}; one worker, {SECONDS:g} s a run.")
    print(", ".join(f"{name} {version}" for name, version in versions.items()) + ".\n")
    means = [
        [
            *(f"`{line['group']}`", f"`{line['entrant']}`", f"{line['solved']} of {line['runs']}", line["optimal"]),
            *(f"{line['mean_seconds']:.2f}", f"{line['ratio']:.1f}"),
        ]
        for line in campaign.summary
    ]
    table(["Family", "Solver", "Solved", "Proven", "Mean time (s)", "Ratio"], means)
    print("Every solved run that took over a second. Added is build plus other, over the solver's own time.\n")
    layers = []
    for run in (run for run in ran if run["solved"] and run["total_seconds"] > 1):
        own, build = run["solver_seconds"], run["build_seconds"]
        other = run["solve_seconds"] - own
        seconds = (f"{value:.2f}" for value in (own, build, other, run["check_seconds"]))
        layers.append([f"`{run['instance']}`", f"`{run['entrant']}`", *seconds, f"{100 * (build + other) / own:.0f} %"])
    table(["Instance", "Solver", "Solver's own (s)", "Build (s)", "Other (s)", "Check (s)", "Added"], layers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path, metavar="DIR")
    parser.add_argument("--quick", action="store_true")
    given = parser.parse_args()
    for family, solvers in SOLVERS.items():
        names = [f"{family}:{size}" for size in SIZES[family][: 1 if given.quick else None]]
        kp.bench(names, given.out, solvers=solvers, time_limit=SECONDS, plots=False, progress=progress)
    campaign = kp.load_bench(given.out)
    campaign.profile().savefig(given.out / "profile.png", dpi=110)
    campaign.time_to_target().savefig(given.out / "time-to-target.png", dpi=110)
    report(campaign)


if __name__ == "__main__":
    main()
