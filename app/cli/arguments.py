"""Arguments that several commands share: the problem file, output files and KEY=VALUE settings."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from kingpost.files.examples import packaged_examples
from kingpost.files.writing import require_writable
from kingpost.models.errors import InputError, suggestion

ProblemFile = Annotated[
    str, typer.Argument(metavar="FILE", help="A problem as TOML or JSON, or the name of a packaged example.")
]


def problem_path(name: str) -> Path:
    """The file named. A bare name that is no file stands for the packaged example."""
    known = packaged_examples()
    if name in known and not os.path.isfile(name):
        return known[name]
    if os.path.lexists(name) or os.path.dirname(name):
        return Path(name)
    stem, suffix = os.path.splitext(name)
    if not suffix:
        raise InputError(f"is neither a file nor an example; {suggestion(name, known)}", file=name)
    if stem in known:
        raise InputError(f"there is no such file; for the packaged example write {stem}, without {suffix}", file=name)
    return Path(name)


def require_outputs(source: Path, outputs: Mapping[str, str | None], role: str = "the problem file") -> None:
    """Raise unless every output, given by its flag, can be written and is a file of its own."""
    taken = {role: str(source)}
    for flag, path in outputs.items():
        if path is None:
            continue
        if not path:
            raise InputError("is empty; name a file", flag)
        for owner, other in taken.items():
            if _same_file(path, other):
                raise InputError(f"would overwrite {owner}; choose another name", flag, path)
        try:
            require_writable(path)
        except InputError as error:
            error.key = flag
            raise
        taken[f"the file of {flag}"] = path


def _same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second) and os.path.isfile(first)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def settings(pairs: Sequence[str] | None, flag: str) -> dict[str, Any]:
    """KEY=VALUE pairs as a table. A value is a number, true, false or JSON if it reads as one, and else text."""
    table: dict[str, Any] = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not key or not equals:
            raise InputError(f"cannot read {pair!r}; write KEY=VALUE", flag)
        table[key] = _value(value)
    return table


def _value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for read in (int, float, json.loads):
        try:
            return read(text)
        except ValueError:
            continue
    return text
