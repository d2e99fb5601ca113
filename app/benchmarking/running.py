"""`bench`: plan a campaign, run what its folder does not yet hold, and judge it."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from kingpost.benchmarking.campaign import Campaign, campaign_of, write_comparison, write_results
from kingpost.benchmarking.instances import Instance, Instances, gather
from kingpost.benchmarking.job import Ending
from kingpost.benchmarking.journal import Journal, Row, open_journal
from kingpost.benchmarking.plan import Entry, Options, Plan
from kingpost.benchmarking.pools import require_pool, run_jobs
from kingpost.benchmarking.scores import judged
from kingpost.models.errors import InputError, suggestion
from kingpost.models.values import count, non_negative, number, positive

Watcher = Callable[[Row, int, int], None]


def bench(
    instances: Instances,
    out: str | Path,
    *,
    solvers: str | Iterable[str] = (),
    methods: str | Iterable[str] = (),
    options: Options | Iterable[Options] = (),
    solver_options: Options | Iterable[Options] = (),
    seeds: int | Iterable[int] = 1,
    time_limit: float = 60.0,
    memory_limit: float = 4096.0,
    gap: float = 1e-4,
    best: Mapping[str, float] | None = None,
    tolerance: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plots: bool = True,
    progress: Watcher | None = None,
) -> Campaign:
    """Cross instances with methods, solvers, option sets and seeds, and write `out`/results.csv.

    Each run has its own process, `time_limit` seconds and `memory_limit` MiB. Runs that `out` already holds are not
    repeated. A run is solved if its design passes the check and lies within `tolerance` of the best objective found,
    or given in `best` by instance. `seeds` is a list, or how many. `progress(row, done, total)` follows each run.
    """
    require_pool(workers, scheduler)
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise InputError(f"expected the name of a folder, got {out!r:.60}", "out")
    plan = Plan(
        _names(methods, "methods"),
        _names(solvers, "solvers"),
        _sets(options, "options"),
        _sets(solver_options, "solver_options"),
        seeds_of(seeds),
        positive(time_limit, "time_limit"),
        positive(memory_limit, "memory_limit"),
        non_negative(gap, "gap"),
        local=scheduler is None,
    )
    tolerance = None if tolerance is None else non_negative(tolerance, "tolerance")
    found, folder = gather(instances), Path(out)
    known, entries = _known(best or {}, found), plan.entries(found)
    with open_journal(folder) as journal:
        others = {key: value for key, value in journal.best.items() if all(key != one.fingerprint for one in found)}
        journal.note({one.source: [one.name, one.fingerprint] for one in found}, others | known, tolerance)
        _run(entries, journal, folder, workers or 1, scheduler, progress)
        campaign = campaign_of(judged((journal.runs[one.identity["run"]] | one.identity for one in entries), journal))
        write_comparison(campaign, folder, plots)
    return campaign


def _run(
    entries: list[Entry], journal: Journal, folder: Path, workers: int, scheduler: str | None, progress: Watcher | None
) -> None:
    waiting = []
    for entry in entries:
        saved = journal.runs.get(entry.identity["run"], {})
        # A pair that was skipped unrun is looked at afresh, as its solver may have been installed since.
        if entry.job and not saved.get("finished"):
            waiting.append((entry, entry.job))
        elif not saved:
            journal.add(entry.identity | {"status": "skipped", "reason": entry.reason})
    total = sum(entry.job is not None for entry in entries)
    done, due = total - len(waiting), 0.0

    def publish() -> None:
        nonlocal due
        start = time.monotonic()
        write_results(judged(journal.current, journal), folder)
        # In a campaign of very many brief runs, rewriting the table must not take over.
        due = start + 5 * (time.monotonic() - start)

    def finished(place: int, ending: Ending) -> None:
        nonlocal done
        row = _row(waiting[place][0], ending)
        journal.add(row)
        done += 1
        if time.monotonic() >= due:
            publish()
        if progress:
            progress(row, done, total)

    publish()
    try:
        run_jobs([job for _, job in waiting], finished, workers, scheduler)
    finally:
        publish()


def _row(entry: Entry, ending: Ending) -> Row:
    row = entry.identity | (ending.answer or {"status": ending.failure, "reason": ending.reason})
    if row["solver"] and row.get("check_passed") and not row["solver_seconds"]:
        # The design is no work of that solver's. If time ran out before its turn, the run is lost, not void.
        late = row["total_seconds"] >= row["time_limit"]
        reason = f"{row['method']} never handed {row['solver']} a model; {row['reason']}"
        row = entry.identity | {"status": "timeout" if late else "skipped", "reason": reason}
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return {**row, "memory_mib": ending.memory, **ending.machine, "finished": now}


def seeds_of(seeds: int | Iterable[int]) -> list[int]:
    listed = seeds if isinstance(seeds, Iterable) else range(count(seeds, "seeds", 1))
    if not (found := list(dict.fromkeys(count(seed, "seeds") for seed in listed))):
        raise InputError("is empty; give how many, or a list", "seeds")
    return found


def _names(given: Any, key: str) -> list[str]:
    names = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"expected names with commas between them, got {given!r:.60}", key)
    return list(dict.fromkeys(name.strip().lower() for name in names))


def _sets(given: Any, key: str) -> list[Options]:
    sets = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    if not all(isinstance(one, Mapping) for one in sets):
        raise InputError(f"expected a dict of options, or a list of them, got {given!r:.60}", key)
    return sets or [{}]


def _known(best: Mapping[str, float], instances: list[Instance]) -> dict[str, float]:
    prints = {one.name: one.fingerprint for one in instances}
    for name in (name for name in best if name not in prints):
        raise InputError(f"there is no instance {name!r}; {suggestion(name, prints)}", "best")
    return {prints[name]: number(value, "best") for name, value in best.items()}
