"""`kingpost check`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import kingpost
from kingpost.cli.outputs import Case, Mode, Outputs, Plot, Report, Saves
from kingpost.cli.status import DESIGN, NO_DESIGN
from kingpost.cli.terminal import stdout_reserved
from kingpost.files.reading import naming


def check(
    file: Annotated[str, Argument(metavar="RESULT.json", help="A result saved by `kingpost solve --out`.")],
    as_json: Annotated[bool, Option("--json", help="Print the result, as checked now, as one JSON object.")] = False,
    save: Saves = None,
    plot: Plot = None,
    report: Report = None,
    case: Case = None,
    mode: Mode = None,
) -> None:
    """Check a saved result afresh, and draw, report or save it, without solving.

    Exit status: 0 the stored design passes, 1 it fails or there is none, 2 bad input.
    """
    from kingpost.files.rechecking import rechecked

    outputs = Outputs(Path(file), as_json, None, save or [], plot, report, case, mode)
    with naming(Path(file)), stdout_reserved():
        outputs.require_names("the result file")
        saved = kingpost.load_result(file)
        outputs.require_formats(saved.problem)
        result = rechecked(saved)
    outputs.write(result)
    raise typer.Exit(NO_DESIGN if result.design is None else DESIGN)
