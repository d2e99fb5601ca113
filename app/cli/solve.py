"""`kingpost solve`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer
from typer import Option

import kingpost
from kingpost.cli.arguments import ProblemFile, problem_path, settings
from kingpost.cli.outputs import Case, Mode, Outputs, Plot, Report, Saves, naming_flags
from kingpost.cli.progress import progress_line
from kingpost.cli.status import DESIGN, INTERRUPTED, NO_DESIGN
from kingpost.cli.terminal import stdout_reserved, write
from kingpost.files.reading import FORMAT, naming


def solve(
    file: ProblemFile,
    method: Annotated[str | None, Option(metavar="NAME", help="See `kingpost methods`. Default: the best.")] = None,
    solver: Annotated[str | None, Option(metavar="NAME", help="Default: the method's own choice.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Then return the best design so far.")] = None,
    gap: Annotated[float, Option(metavar="FRACTION", help="The relative gap that counts as optimal.")] = 1e-4,
    seed: Annotated[int, Option(metavar="N", help="The seed of random choices.")] = 0,
    option: Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="An option of the method.")] = None,
    solver_option: Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="An option of the solver.")] = None,
    log: Annotated[bool, Option("--log", help="Show the solver's log on stderr.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False,
    out: Annotated[str | None, Option(metavar="RESULT.json", help="Save the result.")] = None,
    save: Saves = None,
    plot: Plot = None,
    report: Report = None,
    case: Case = None,
    mode: Mode = None,
) -> None:
    """Optimise a problem and check the design.

    Exit status: 0 a checked design, 1 none, 2 bad input, 130 interrupted. Ctrl-C returns the best design so far.
    """
    with _answering_an_abort(as_json):
        path = problem_path(file)
        outputs = Outputs(path, as_json, out, save or [], plot, report, case, mode)
        with naming(path), naming_flags(), stdout_reserved():
            outputs.require_names("the problem file")
            problem = kingpost.load(path)
            outputs.require_formats(problem)
            with progress_line(wanted=not log) as progress:
                result = kingpost.solve(
                    problem,
                    method,
                    solver=solver,
                    time_limit=time_limit,
                    gap=gap,
                    seed=seed,
                    options=settings(option, "--option"),
                    solver_options=settings(solver_option, "--solver-option"),
                    log=log,
                    progress=progress,
                )
    outputs.write(result)
    raise typer.Exit(INTERRUPTED if result.interrupted else DESIGN if result.check.passed else NO_DESIGN)


@contextmanager
def _answering_an_abort(as_json: bool) -> Iterator[None]:
    """Keep the promise of one JSON object when Ctrl-C leaves no result: before the solve, or pressed twice."""
    try:
        yield
    except KeyboardInterrupt:
        if as_json:
            head = {"format": FORMAT, "status": "unsolved", "termination": "interrupted", "interrupted": True}
            figures = dict.fromkeys(("objective", "bound", "gap"))
            write(json.dumps({**head, **figures, "check": {"passed": False}}) + "\n", sys.stdout)
        raise
