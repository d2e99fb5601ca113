"""Problem files: TOML, or JSON of the same shape."""

from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from kingpost.files.reading import FORMAT, naming, read_document, require_known_format
from kingpost.files.tables import with_tables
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
    """Read a problem file."""
    with naming(Path(path)):
        document = read_document(Path(path))
        if "status" in document and "problem" in document:
            raise InputError("holds a result, not a problem; open it with kingpost.load_result")
        for key, table in document.items():
            if key.strip().lower() == "surface" and isinstance(table, dict):
                document[key] = resolve_name("kingpost.files.meshes:with_mesh")(table, Path(path).parent)
        return problem_from_dict(with_tables(document, Path(path).parent))


def problem_from_dict(document: Mapping[str, Any]) -> Any:
    head = {key.strip().lower(): value for key, value in document.items()}
    require_known_format(head.get("format", FORMAT))
    kind = keyword(head.get("kind", "truss"), "kind", KINDS)
    return resolve_name(KINDS[kind]).read({key: value for key, value in document.items() if key != "$schema"}).problem()


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    return {"format": FORMAT, "kind": problem.kind, **problem.to_dict()}
