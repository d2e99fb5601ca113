"""What `solve` and `check` print and write, tested before the work is done."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import kingpost
from kingpost.cli.arguments import require_outputs
from kingpost.cli.summary import show_summary
from kingpost.cli.terminal import note, stdout_reserved, write
from kingpost.files.reading import naming
from kingpost.files.writing import write_text
from kingpost.models.errors import InputError, suggestion
from kingpost.plots.formats import require_picture_path
from kingpost.reporting.path import require_report_path

if TYPE_CHECKING:
    from kingpost.models.problem import Problem
    from kingpost.models.result import Result

_FLAG = re.compile(r"(method|solver|time_limit|gap|seed|case|mode)|(option|solver option) (.*)")

Saves = Annotated[
    list[str] | None,
    Option(metavar="FILE", help="Save as .json; a truss or frame as .csv, .dxf; a membrane as .dxf, .svg, .obj, .vtk."),
]
Plot = Annotated[
    str | None, Option(metavar="FIGURE", help="Draw the design as .png, .svg or .pdf, or a site's search as .gif.")
]
Case = Annotated[str | None, Option(metavar="NAME", help="Draw the forces of this load case.")]
Mode = Annotated[int | None, Option(metavar="N", min=1, help="Draw this mode shape; 1 is the lowest.")]
Report = Annotated[str | None, Option(metavar="PAGE.html", help="Write a self-contained report.")]


@dataclass(frozen=True)
class Outputs:
    """The flags that say where a result goes. `source` is the file that the command reads."""

    source: Path
    as_json: bool
    out: str | None
    save: list[str]
    plot: str | None
    report: str | None
    case: str | None
    mode: int | None

    def require_names(self, role: str) -> None:
        """`role` is what messages call the source."""
        names = {"--out": self.out, "--plot": self.plot, "--report": self.report} | _by_flag(self.save)
        require_outputs(self.source, names, role)
        require_json_name(self.out, "a result")
        _require_report_name(self.report)

    def require_formats(self, problem: "Problem") -> None:
        with naming_flags():
            _require_drawable(problem, self.plot, self.case, self.mode)
        _require_savable(problem, self.save)
        if any(Path(name).is_file() and not name.lower().endswith(".json") for name in self.save):
            from kingpost.files.sources import named_files

            for table in named_files(self.source):
                require_outputs(table, _by_flag(self.save), "a file that the problem reads")

    def write(self, result: "Result") -> None:
        from kingpost.files.results import result_to_json

        deliver(lambda: result_to_json(result), lambda: show_summary(result), self.as_json, self.out)
        with stdout_reserved():
            for name in self.save:
                _save(result, name)
            if self.plot is not None:
                with naming(self.source), naming_flags():
                    _draw(result, self.plot, self.case, self.mode)
            if self.report is not None:
                kingpost.report(result, self.report)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Speak of --time-limit where the library speaks of time_limit."""
    try:
        yield
    except InputError as error:
        if not error.file and (named := _FLAG.fullmatch(error.key or "")):
            flag = re.sub("[_ ]", "-", named[1] or named[2])
            error.key = f"--{flag} {named[3] or ''}".rstrip()
        raise


def require_json_name(out: str | None, what: str) -> None:
    if out is not None and out.lower().endswith(".toml"):
        raise InputError(f"{what} is saved as JSON; end the name with .json", "--out", out)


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
        require_picture_path(plot, problem.kind)
    elif case is not None or mode is not None:
        raise InputError("only chooses what is drawn; add --plot design.png", "mode" if case is None else "case")
    cases = getattr(problem, "cases", None)
    if case is not None and cases is not None and as_id(case, "case") not in cases:
        cure = suggestion(case, cases) if cases else "the problem has no loads"
        raise InputError(f"there is no load case {case!r}; {cure}", "case")


def deliver(json_text: Callable[[], str], show: Callable[[], None], as_json: bool, out: str | None) -> None:
    """Save and print, so that a failure of either still leaves the other."""
    text = json_text() + "\n" if as_json or out else ""
    try:
        if out is not None:
            write_text(out, text)
    finally:
        if as_json:
            write(text, sys.stdout)
        else:
            show()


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
