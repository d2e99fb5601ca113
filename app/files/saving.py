"""Saving problems and results."""

import re
from pathlib import Path

import tomli_w

from kingpost.files.problems import problem_to_dict
from kingpost.files.results import result_to_json, strict_json
from kingpost.files.writing import write_text
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem
from kingpost.models.result import Result

_LONG_LIST = re.compile(r" = \[\n((?:    [^ {\[].*,\n)+)\]$", re.MULTILINE)


def save(item: Problem | Result, path: str | Path) -> None:
    """Write a problem as .toml or .json, or a result as JSON. A failed write leaves the old file whole."""
    if not isinstance(item, Result) and not hasattr(item, "features"):
        raise InputError(f"expected a problem or a result, got {item!r:.60}; call save(item, path)")
    suffix = Path(path).suffix.lower()
    if isinstance(item, Result):
        if suffix == ".toml":
            raise InputError("a result is saved as JSON; end the name with .json", file=str(path))
        text = result_to_json(item)
    elif suffix == ".json":
        text = strict_json(problem_to_dict(item))
    elif suffix == ".toml":
        text = _toml(item)
    else:
        raise InputError("a problem is saved as TOML or JSON; end the name with .toml or .json", file=str(path))
    write_text(path, text.rstrip() + "\n")


def _toml(problem: Problem) -> str:
    """With each list of numbers or ids on one line, where tomli-w gives every entry its own."""

    def one_line(found: re.Match[str]) -> str:
        entries = (line.removeprefix("    ").removesuffix(",") for line in found[1].split("\n")[:-1])
        return f" = [{', '.join(entries)}]"

    return _LONG_LIST.sub(one_line, tomli_w.dumps(problem_to_dict(problem)))
