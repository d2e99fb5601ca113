"""Judging runs against the best known objective, and comparing the entrants."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from kingpost.benchmarking.journal import Journal, Row
from kingpost.models.check import TOLERANCE

# In seconds. It keeps the easiest instances from deciding a mean.
SHIFT = 1.0
_BRIEFEST = 1e-3


def judged(rows: Iterable[Row], journal: Journal) -> list[Row]:
    """With the verdicts, which are never saved: a later run may find a better design."""
    best = dict(journal.best)
    for row in journal.runs.values():
        if row.get("check_passed"):
            better = max if row.get("maximizes") else min
            key, objective = row["fingerprint"], float(row["objective"])
            best[key] = better(objective, best.get(key, objective))
    return [_judged(row, best.get(row["fingerprint"]), journal.tolerance) for row in rows]


def _judged(row: Row, best: float | None, tolerance: float | None) -> Row:
    # One design may stop a gap short of the optimum, and another pass it by the check's tolerance.
    allowed = row["gap_limit"] + TOLERANCE if tolerance is None else tolerance
    verdict: Row = {"best_known": best, "solved": False, "excess": None, "target_seconds": None}
    if best is None or not row.get("check_passed"):
        return row | verdict

    def excess(objective: float) -> float:
        return abs(objective - best) / (abs(best) or abs(objective) or 1.0)

    verdict["excess"] = excess(row["objective"])
    if verdict["excess"] > allowed:
        return row | verdict | {"reason": f"{100 * verdict['excess']:.3g} % from the best known; {row['reason']}"}
    reached = (seconds for seconds, objective in row.get("trace", ()) if excess(objective) <= allowed)
    return row | verdict | {"solved": True, "target_seconds": next(reached, row["total_seconds"])}


def shifted_geometric_mean(seconds: Iterable[float], shift: float = SHIFT) -> float:
    return math.exp(fmean(math.log(value + shift) for value in seconds)) - shift


def grouped(rows: Iterable[Row], key: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def attempted(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if row["status"] != "skipped"]


def summary(rows: Sequence[Row]) -> list[Row]:
    """A line for each entrant in each group. A run that is not solved costs at least its time limit."""

    def cost(row: Row) -> float:
        return float(row["total_seconds"] if row["solved"] else max(row["time_limit"], row.get("total_seconds") or 0))

    lines = []
    for group, members in grouped(rows, "group").items():
        entrants = grouped(members, "entrant")
        means = {
            name: shifted_geometric_mean(map(cost, ran)) for name in entrants if (ran := attempted(entrants[name]))
        }
        for name, mean in means.items():
            ran = attempted(entrants[name])
            lines.append(
                {
                    "group": group,
                    "entrant": name,
                    "runs": len(ran),
                    "solved": sum(row["solved"] for row in ran),
                    "optimal": sum(row["solved"] and row["status"] == "optimal" for row in ran),
                    "skipped": len(entrants[name]) - len(ran),
                    "mean_seconds": mean,
                    "ratio": max(mean, _BRIEFEST) / max(min(means.values()), _BRIEFEST),
                }
            )
    return lines


def performance_ratios(rows: Sequence[Row]) -> Mapping[str, list[float]]:
    """Dolan and Moré's: by entrant, its time on each instance and seed over the fastest. Infinite if not solved."""
    times: dict[tuple[Any, ...], dict[str, float]] = defaultdict(dict)
    for row in attempted(rows):
        seconds = max(row["total_seconds"], _BRIEFEST) if row["solved"] else math.inf
        times[row["instance"], row["fingerprint"], row["seed"]][row["entrant"]] = seconds

    def ratio(entrant: str, race: dict[str, float]) -> float:
        return own / min(race.values()) if (own := race.get(entrant, math.inf)) < math.inf else math.inf

    return {name: [ratio(name, race) for race in times.values()] for name in grouped(attempted(rows), "entrant")}
