"""Site layout: how often each method finds the best layout, and in what CPU time.

python benchmarks/site_layout.py            100 seeds of the paper's site, its MILP, and two larger sites
python benchmarks/site_layout.py --quick    a few seeds
"""

import argparse
import statistics
from importlib.resources import files

from measuring import header, row, timed

import kingpost as kp

PRINTED_START = {"office": (1, 17), "cold_store": (4, 14), "warehouse": (7, 11), "packing": (10, 8)}
PRINTED_MEANS = {"annealing": "648.8", "hill-climbing": "747.1"}


def crowded() -> kp.SiteProblem:
    """Nine facilities on four fifths of the free ground, beside a bent road."""
    rows = ["." * 22] * 7 + ["#" * 13 + "." * 9] + ["." * 12 + "#" + "." * 9] * 8
    sizes = [(7, 6), (6, 5), (5, 7), (4, 7), (6, 6), (4, 5), (5, 5), (4, 6), (4, 6)]
    return kp.SiteProblem(rows, dict(zip("abcdefghi", sizes, strict=True)))


def compare(name: str, problem: kp.SiteProblem, method: str, seeds: int, target: float | None) -> None:
    printed = name == "site-17x30" and method in PRINTED_MEANS
    options = {"start": PRINTED_START} if printed else {}
    results, seconds = timed(lambda: [kp.solve(problem, method, seed=seed, options=options) for seed in range(seeds)])
    seconds /= seeds
    costs = [result.objective for result in results if result.check.passed]
    hits = "" if target is None else f"{sum(cost <= target for cost in costs)} at ≤ {target}"
    figures = [f"{f(costs):.6g}" if costs else "" for f in (min, statistics.median, statistics.mean, max)]
    label = f"{method} ({results[0].status})" if method == "milp" else method
    cells = [name, label, seeds, len(costs), hits, *figures, PRINTED_MEANS[method] if printed else "", f"{seconds:.2f}"]
    row(*cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true")
    many, few = (5, 1) if parser.parse_args().quick else (100, 5)
    small, large = (kp.load(str(files("kingpost.examples") / f"site-{size}.toml")) for size in ("17x30", "40x60"))
    kp.solve(kp.SiteProblem("#.", {"a": (1, 1)}), "milp")  # keeps imports out of the timings
    header(
        "Site",
        "Method",
        "Seeds",
        "Layouts",
        "Successes",
        "Least",
        "Median",
        "Mean",
        "Most",
        "Printed mean",
        "Seconds a run",
    )
    sites = (
        ("site-17x30", small, many, 507),
        ("site-40x60", large, few, 4950),
        ("crowded", crowded(), min(few, 2), None),
    )
    for name, problem, seeds, target in sites:
        for method in ("reinsertion", "annealing", "hill-climbing"):
            compare(name, problem, method, seeds, target)
        if problem is small:
            compare(name, problem, "milp", 1, target)


if __name__ == "__main__":
    main()
