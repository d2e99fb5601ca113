"""`kingpost bench`."""

import os
import re
import sys
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import kingpost
from kingpost.cli.arguments import settings
from kingpost.cli.status import DESIGN, NO_DESIGN
from kingpost.cli.terminal import is_terminal, note, show, show_table, stdout_reserved
from kingpost.models.errors import InputError, listing

if TYPE_CHECKING:
    from kingpost.benchmarking.campaign import Campaign

_FLAG = re.compile(r"out|solvers|methods|options|seeds|(time|memory)_limit|gap|best|tolerance|workers|scheduler")
_BETWEEN_PAIRS = re.compile(r"[,\s]+(?=[\w./-]+=)")
_FILES = "Problem files, packaged examples, or families: lp, milp, socp, sdp or heuristic, as in lp:1-3."
_SET = "'KEY=VALUE ...'"


def bench(
    files: Annotated[list[str], Argument(metavar="FILE...", help=_FILES)],
    out: Annotated[str, Option(metavar="DIR", help="The folder for results.csv, the summary and the plots.")],
    solvers: Annotated[str | None, Option(metavar="A,B", help="Also highs-simplex and highs-ipm.")] = None,
    methods: Annotated[str | None, Option(metavar="A,B", help="Default: the best that applies.")] = None,
    options: Annotated[list[str] | None, Option(metavar=_SET, help="A set of method options. Repeatable.")] = None,
    solver_options: Annotated[
        list[str] | None, Option(metavar=_SET, help="A set of solver options. Repeatable.")
    ] = None,
    seeds: Annotated[str, Option(metavar="N|LIST", help="How many, or which: 0,3,7 or 1-5.")] = "1",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 60.0,
    memory_limit: Annotated[float, Option(metavar="MIB", help="For each run.")] = 4096.0,
    gap: Annotated[float, Option(metavar="FRACTION", help="The relative gap that counts as optimal.")] = 1e-4,
    best: Annotated[list[str] | None, Option(metavar="INSTANCE=VALUE", help="A known objective. Repeatable.")] = None,
    tolerance: Annotated[
        float | None, Option(metavar="FRACTION", help="How near the best counts as solved. Default: gap + 0.0001.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Local runs at a time. Default: 1.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this trusted Dask scheduler.")] = None,
    plots: Annotated[bool, Option(help="Draw the profiles and the times to target.")] = True,
) -> None:
    """Compare solvers and methods, each run in a process of its own. The same command resumes.

    Exit status: 0 some run is solved, 1 none is, 2 bad input, 130 interrupted.
    """
    try:
        with stdout_reserved():
            campaign = kingpost.bench(
                files,
                out,
                solvers=() if solvers is None else solvers,
                methods=() if methods is None else methods,
                options=_sets(options, "--options"),
                solver_options=_sets(solver_options, "--solver-options"),
                seeds=_seeds(seeds),
                time_limit=time_limit,
                memory_limit=memory_limit,
                gap=gap,
                best=settings(best, "--best"),
                tolerance=tolerance,
                workers=workers,
                scheduler=scheduler,
                plots=plots,
                progress=_progress if is_terminal(sys.stderr) else None,
            )
    except InputError as error:
        if error.file in (None, out, os.path.normpath(out)) and _FLAG.fullmatch(error.key or ""):
            error.key = f"--{error.key}".replace("_", "-")
        raise
    except KeyboardInterrupt:
        note("finished runs are saved; the same command resumes")
        raise
    _show(campaign, out)
    raise typer.Exit(DESIGN if any(row["solved"] for row in campaign.rows) else NO_DESIGN)


def _sets(given: list[str] | None, flag: str) -> list[dict[str, Any]]:
    return [settings(_BETWEEN_PAIRS.split(text.strip()) if text.strip() else [], flag) for text in given or ()]


def _seeds(text: str) -> int | list[int]:
    from kingpost.benchmarking.families import span

    parts = [part.strip() for part in text.split(",")]
    if not all(re.fullmatch(r"[0-9]{1,10}(-[0-9]{1,10})?", part) and 0 < len(span(part)) <= 10**5 for part in parts):
        raise InputError(f"cannot read {text!r}; write how many, or a list such as 0,3,7 or 1-5", "--seeds")
    return int(text) if text.strip().isdigit() else [seed for part in parts for seed in span(part)]


def _progress(row: dict[str, Any], done: int, total: int) -> None:
    seconds = f" in {row['total_seconds']:.2f} s" if "total_seconds" in row else ""
    note(f"{done}/{total}  {row['instance']}  {row['entrant']}  seed {row['seed']}: {row['status']}{seconds}")


def _show(campaign: "Campaign", out: str) -> None:
    if lines := campaign.summary:
        head = [(name, "bold") for name in ("group", "entrant", "solved", "optimal", "mean time", "ratio")]
        body = [
            [
                *(line["group"], line["entrant"], f"{line['solved']}/{line['runs']}", str(line["optimal"])),
                *(f"{line['mean_seconds']:.3f} s", f"{line['ratio']:.2f}"),
            ]
            for line in lines
        ]
        show_table([head, *body])
        show("Times are geometric means, shifted by 1 s. A run that is not solved costs the time limit.")
    troubles: dict[tuple[str, str, str], Counter[str]] = {}
    for row in campaign.rows:
        if not row["solved"]:
            word = "not solved" if row["check_passed"] else row["status"]
            troubles.setdefault((word, row["entrant"], row["reason"]), Counter())[row["instance"]] += 1
    for (word, entrant, reason), instances in list(troubles.items())[:20]:
        show(f"{word}: {entrant} on {listing(instances, 3)}: {reason}")
    show(f"All {len(campaign.rows)} rows are in {os.path.join(out, 'results.csv')}")
