"""`kingpost explain`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import kingpost
from kingpost.cli.arguments import ProblemFile, problem_path, require_outputs
from kingpost.cli.terminal import printable, stdout_reserved, write
from kingpost.explaining.explanation import FORMATS
from kingpost.files.reading import naming
from kingpost.files.writing import write_text
from kingpost.models.errors import InputError, suggestion

_BY_SUFFIX = {".md": "markdown", ".tex": "latex"}


def explain(
    file: ProblemFile,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="By default, the one that solve uses.")] = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="text|markdown|latex", help="By default text, or what --out's .md or .tex implies."),
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write to this file, not to stdout.")] = None,
) -> None:
    """Show a problem's formulation: its mathematics, meaning and size."""
    path = problem_path(file)
    format = _BY_SUFFIX.get(Path(out or "").suffix.lower(), "text") if format is None else format.lower()
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}; {suggestion(format, FORMATS)}", "--format")
    require_outputs(path, {"--out": out})
    with naming(path), stdout_reserved():
        text = kingpost.explain(kingpost.load(path), method).render(format)
    if out is None:
        write("".join(f"{printable(line, sys.stdout)}\n" for line in text.splitlines()), sys.stdout)
    else:
        write_text(out, text)
