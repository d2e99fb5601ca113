"""`kingpost examples`."""

import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from kingpost.cli.terminal import show, show_table
from kingpost.files.examples import packaged_examples, packaged_files
from kingpost.files.writing import atomic
from kingpost.models.errors import InputError


def examples(
    folder: Annotated[
        str | None, typer.Argument(metavar="[FOLDER]", help="Copy them into this folder. No file is overwritten.")
    ] = None,
) -> None:
    """List the packaged examples, or copy them out."""
    if folder is not None:
        _copy_to(Path(folder))
        return
    show_table([((name, "bold"), _title(path)) for name, path in packaged_examples().items()])
    show()
    show("Solve one with `kingpost solve NAME`, or copy them out with `kingpost examples FOLDER`.")


def _title(path: Path) -> str:
    return str(tomllib.loads(path.read_text(encoding="utf-8")).get("title", ""))


def _copy_to(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder ({error.strerror}); choose another", file=str(folder)) from None
    for source in packaged_files():
        target = folder / source.name
        if os.path.lexists(target):
            show(f"kept    {target} (already there)")
            continue
        with atomic(target) as temporary:
            temporary.write_bytes(source.read_bytes())
        show(f"copied  {target}")
