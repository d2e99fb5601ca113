"""Problem files."""

import tomllib
from pathlib import Path
from typing import Any

from kingpost.models.truss.grid import Grid
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.structure import Truss


def load(path: str | Path) -> Any:
    """Read a problem file."""
    data = tomllib.loads(Path(path).read_text())
    del data["format"], data["kind"]
    if "grid" in data:
        return TrussProblem(Grid(**data.pop("grid")), **data)
    return TrussProblem(Truss(data.pop("nodes"), data.pop("members"), data.pop("groups", None)), **data)
