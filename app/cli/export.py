"""`kingpost export`."""

from typing import Annotated

import typer

import kingpost
from kingpost.cli.arguments import ProblemFile, problem_path, require_outputs
from kingpost.cli.terminal import note, stdout_reserved
from kingpost.files.reading import naming


def export(
    file: ProblemFile,
    out: Annotated[str, typer.Argument(metavar="OUT", help="The file to write: .lp, .mps or .dat-s (sparse SDPA).")],
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the best that has an algebraic model.")
    ] = None,
) -> None:
    """Write a problem's model for another solver to read."""
    from kingpost.files.export import write_model

    path = problem_path(file)
    require_outputs(path, {"OUT": out})
    with naming(path), stdout_reserved():
        remarks = write_model(kingpost.load(path), out, method)
    for remark in (f"Wrote {out}", *remarks):
        note(remark)
