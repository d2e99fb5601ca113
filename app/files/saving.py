"""Saving problems and results, and the other files that a design of some kind can be written as."""

import re
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import tomli_w

from kingpost.files.problems import problem_to_dict
from kingpost.files.results import result_to_json, strict_json
from kingpost.files.writing import require_writable, write_text
from kingpost.methods.method import resolved
from kingpost.models.errors import InputError, listing
from kingpost.models.problem import Problem
from kingpost.models.result import Result

_LONG_LIST = re.compile(r" = \[\n((?:    [^ {\[].*,\n)+)\]$", re.MULTILINE)


@dataclass(frozen=True)
class _Format:
    writer: str
    """As "module:function". It takes a result that has a design and a path, and writes atomically."""
    needs: tuple[str, str] | None = None
    """A feature that the problem must have, and the key that gives it."""
    extra: tuple[str, str] | None = None
    """A module that must be installed, and the extra that brings it."""


_PATTERNS = ("cutting patterns", "design.prestress")
_CAD = ("ezdxf", "cad")
_FORMATS = {
    ("truss", ".csv"): _Format("kingpost.files.members_out:write_schedule"),
    ("truss", ".dxf"): _Format("kingpost.files.members_out:write_dxf", extra=_CAD),
    ("frame", ".csv"): _Format("kingpost.files.members_out:write_schedule"),
    ("frame", ".dxf"): _Format("kingpost.files.members_out:write_dxf", extra=_CAD),
    ("membrane", ".dxf"): _Format("kingpost.files.membrane_out_drawings:write_dxf", _PATTERNS, _CAD),
    ("membrane", ".svg"): _Format("kingpost.files.membrane_out_drawings:write_svg", _PATTERNS),
    ("membrane", ".obj"): _Format("kingpost.files.membrane_out_surface:write_obj"),
    ("membrane", ".vtk"): _Format("kingpost.files.membrane_out_surface:write_vtk"),
}
# A name that promises one of these never gets JSON.
_NOT_JSON = {suffix for _, suffix in _FORMATS} | {
    ".dwg",
    ".gif",
    ".off",
    ".pdf",
    ".ply",
    ".png",
    ".stl",
    ".vtu",
    ".xlsx",
}


def require_savable(problem: Problem, path: str | Path) -> None:
    """Raise now if the suffix names no format that a result of this problem can be saved in."""
    suffix = Path(path).suffix.lower()
    form = _FORMATS.get((problem.kind, suffix))
    if form is None and suffix != ".json":
        known = listing([".json", *(suffix for kind, suffix in _FORMATS if kind == problem.kind)])
        hint = " (pictures come from plot)" if suffix in (".png", ".pdf", ".svg") else ""
        message = f"is not a format for a {problem.kind} result{hint}; end the name with one of {known}"
        raise InputError(message, file=str(path))
    if form and form.needs and form.needs[0] not in problem.features:
        raise InputError(f"holds {form.needs[0]}, which the problem lacks; give {form.needs[1]}", file=str(path))
    if form and form.extra and not find_spec(form.extra[0]):
        raise InputError(f'needs {form.extra[0]}; run pip install "kingpost[{form.extra[1]}]"', file=str(path))
    require_writable(path)


def save(item: Problem | Result, path: str | Path) -> None:
    """Write a problem as .toml or .json, or a result as JSON. A failed write leaves the old file whole.

    The result of a truss or a frame also gives a member schedule as .csv, and a drawing as .dxf.
    A membrane's result also gives its cutting patterns as .dxf or .svg, and its surface as .obj or .vtk.
    """
    if not isinstance(item, Result) and not hasattr(item, "features"):
        raise InputError(f"expected a problem or a result, got {item!r:.60}; call save(item, path)")
    suffix = Path(path).suffix.lower()
    if isinstance(item, Result):
        if suffix == ".toml":
            raise InputError("a result is saved as JSON; end the name with .json", file=str(path))
        if suffix in _NOT_JSON:
            require_savable(item.problem, path)
            if item.design is None:
                raise InputError(f"has nothing to hold, as the result is {item.status}; save .json", file=str(path))
            resolved(_FORMATS[item.problem.kind, suffix].writer)(item, path)
            return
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

    document = problem_to_dict(problem)
    text = _LONG_LIST.sub(one_line, tomli_w.dumps(document))
    if "map" not in document:
        return text
    # Only the map: in other strings, a multi-line form would not keep a carriage return.
    escaped, drawn = (tomli_w.dumps({"map": document["map"]}, multiline_strings=form) for form in (False, True))
    return text.replace(f"\n{escaped}", f"\n{drawn}", 1)
