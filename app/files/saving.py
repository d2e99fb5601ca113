"""Saving problems and results."""

from pathlib import Path

import tomli_w

from kingpost.files.problems import problem_to_dict
from kingpost.files.results import result_to_json, strict_json
from kingpost.files.writing import write_text
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem
from kingpost.models.result import Result


def save(item: Problem | Result, path: str | Path) -> None:
    """Write a problem as .toml or .json, or a result as JSON. A failed write leaves the old file whole."""
    suffix = Path(path).suffix.lower()
    if isinstance(item, Result):
        if suffix == ".toml":
            raise InputError("a result is saved as JSON; end the name with .json", file=str(path))
        text = result_to_json(item)
    elif suffix == ".json":
        text = strict_json(problem_to_dict(item))
    elif suffix == ".toml":
        text = tomli_w.dumps(problem_to_dict(item), multiline_strings=True)
    else:
        raise InputError("a problem is saved as TOML or JSON; end the name with .toml or .json", file=str(path))
    write_text(path, text.rstrip() + "\n")
