"""Problem files: TOML, or JSON of the same shape."""

from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from kingpost.files.reading import FORMAT, naming, read_document, require_known_format
from kingpost.files.sources import with_sources
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem
from kingpost.models.values import keyword

KINDS = {
    "truss": "kingpost.files.truss:TrussFile",
    "frame": "kingpost.files.frame:FrameFile",
    "membrane": "kingpost.files.membrane:MembraneFile",
    "site": "kingpost.files.site:SiteFile",
}


def load(path: str | Path) -> Any:
    """Read a problem file, with the tables, drawings and meshes that it names."""
    with naming(Path(path)):
        document = read_document(Path(path))
        if holds_result(document):
            raise InputError("holds a result, not a problem; open it with `kingpost check` or kingpost.load_result")
        return problem_from_dict(document, Path(path).parent)


def holds_result(document: Mapping[str, Any]) -> bool:
    return "status" in document and "problem" in document


def problem_from_dict(document: Mapping[str, Any], folder: Path | None = None) -> Any:
    """With no `folder` to look in, the document must stand alone."""
    head = {key.strip().lower(): value for key, value in document.items() if value is not None}
    require_known_format(head.get("format", FORMAT))
    kind = keyword(head.get("kind", "truss"), "kind", KINDS)
    if folder is not None:
        document = with_sources(document, folder)
    return resolve_name(KINDS[kind]).read({key: value for key, value in document.items() if key != "$schema"}).problem()


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    return {"format": FORMAT, "kind": problem.kind, **problem.to_dict()}
