"""`kingpost solve`."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import kingpost
from kingpost.cli.arguments import ProblemFile, problem_path, require_outputs, settings
from kingpost.cli.progress import progress_line
from kingpost.cli.status import DESIGN, INTERRUPTED, NO_DESIGN
from kingpost.cli.summary import show_summary
from kingpost.cli.terminal import note, stdout_reserved, write
from kingpost.files.reading import FORMAT, naming
from kingpost.files.writing import write_text
from kingpost.models.errors import InputError, suggestion
from kingpost.plots.formats import require_picture_path
from kingpost.reporting.path import require_report_path

if TYPE_CHECKING:
    from kingpost.models.problem import Problem
    from kingpost.models.result import Result

_FLAG = re.compile(r"(method|solver|time_limit|gap|seed|case|mode)|(option|solver option) (.*)")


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
    save: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Save in the format named: for a membrane .dxf, .svg, .obj, .vtk."),
    ] = None,
    plot: Annotated[str | None, Option(metavar="FIGURE", help="Draw the design as .png, .svg or .pdf.")] = None,
    report: Annotated[str | None, Option(metavar="PAGE.html", help="Write a self-contained report.")] = None,
    case: Annotated[str | None, Option(metavar="NAME", help="Draw the forces of this load case.")] = None,
    mode: Annotated[int | None, Option(metavar="N", min=1, help="Draw this mode shape; 1 is the lowest.")] = None,
) -> None:
    """Optimise a problem and check the design.

    Exit status: 0 a checked design, 1 none, 2 bad input, 130 interrupted. Ctrl-C returns the best design so far.
    """
    with _answering_an_abort(as_json):
        path = problem_path(file)
        with naming(path), _naming_flags(), stdout_reserved():
            require_outputs(path, {"--out": out, "--plot": plot, "--report": report} | _by_flag(save or []))
            _require_result_name(out)
            _require_report_name(report)
            problem = kingpost.load(path)
            _require_drawable(problem, plot, case, mode)
            _require_savable(problem, save or [])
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
    _deliver(result, as_json, out)
    with stdout_reserved():
        for name in save or []:
            _save(result, name)
    if plot is not None:
        with naming(path), _naming_flags(), stdout_reserved():
            _draw(result, plot, case, mode)
    if report is not None:
        with stdout_reserved():
            kingpost.report(result, report)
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


@contextmanager
def _naming_flags() -> Iterator[None]:
    """Speak of --time-limit where the library speaks of time_limit."""
    try:
        yield
    except InputError as error:
        if not error.file and (named := _FLAG.fullmatch(error.key or "")):
            flag = re.sub("[_ ]", "-", named[1] or named[2])
            error.key = f"--{flag} {named[3] or ''}".rstrip()
        raise


def _require_result_name(out: str | None) -> None:
    if out is not None and out.lower().endswith(".toml"):
        raise InputError("a result is saved as JSON; end the name with .json", "--out", out)


def _require_report_name(report: str | None) -> None:
    try:
        if report is not None:
            require_report_path(report)
    except InputError as error:
        error.key = "--report"
        raise


def _by_flag(saved: list[str]) -> dict[str, str | None]:
    return {
        "--save" + (f" (no. {position + 1})" if len(saved) > 1 else ""): name for position, name in enumerate(saved)
    }


def _require_savable(problem: "Problem", saved: list[str]) -> None:
    from kingpost.files.saving import require_savable

    for name in saved:
        try:
            require_savable(problem, name)
        except InputError as error:
            error.key = "--save"
            raise


def _require_drawable(problem: "Problem", plot: str | None, case: str | None, mode: int | None) -> None:
    from kingpost.models.values import as_id

    if plot is not None:
        require_picture_path(plot)
    elif case is not None or mode is not None:
        raise InputError("only chooses what is drawn; add --plot design.png", "mode" if case is None else "case")
    cases = getattr(problem, "cases", None)
    if case is not None and cases is not None and as_id(case, "case") not in cases:
        cure = suggestion(case, cases) if cases else "the problem has no loads"
        raise InputError(f"there is no load case {case!r}; {cure}", "case")


def _deliver(result: "Result", as_json: bool, out: str | None) -> None:
    """Save and print, so that a failure of either still leaves the other."""
    from kingpost.files.results import result_to_json

    text = result_to_json(result) + "\n" if as_json or out else ""
    try:
        if out is not None:
            write_text(out, text)
    finally:
        if as_json:
            write(text, sys.stdout)
        else:
            show_summary(result)


def _save(result: "Result", name: str) -> None:
    if result.design is None and not name.lower().endswith(".json"):
        note(f"{name} was not written, as there is no design to save")
    else:
        kingpost.save(result, name)


def _draw(result: "Result", plot: str, case: str | None, mode: int | None) -> None:
    if result.design is None:
        note(f"{plot} was not written, as there is no design to draw")
    else:
        kingpost.plot(result, plot, case=case, mode=mode)
