"""Cutting patterns, and the shape and stresses that they give once sewn and drawn onto the frame."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import components
from kingpost.models.values import Floats, Ints, read_only, settle


@dataclass(frozen=True, eq=False, repr=False)
class Patterns:
    """The triangles are the surface's, in order. A vertex on a seam has a flat point on either side of it."""

    points: Floats
    """The unstressed cloth, each panel in its own plane with the warp along x. Without seam allowance."""
    triangles: Ints
    """The three flat points of each triangle, anticlockwise."""
    equilibrium: Floats
    """Where each vertex of the surface comes to rest."""
    stresses: Floats
    """Warp, weft and shear stress in each triangle."""

    def __post_init__(self) -> None:
        widths = {"points": 2, "triangles": 3, "equilibrium": 3, "stresses": 3}
        settle(self, **{name: _table(getattr(self, name), name, width) for name, width in widths.items()})
        if not np.array_equal(np.unique(self.triangles), np.arange(len(self.points))):
            raise InputError("must use each of the points and no other; solve again", "patterns.triangles")
        settle(self, triangles=read_only(self.triangles.astype(np.intp)))

    @cached_property
    def panels(self) -> Ints:
        """The panel of each triangle, counted from 0. Drawings count from 1."""
        joined = components(len(self.points), self.triangles[:, :2].ravel(), self.triangles[:, 1:].ravel())
        return joined[self.triangles[:, 0]]

    def to_dict(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name).tolist() for field in fields(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(*(data[field.name] for field in fields(cls)))

    def __repr__(self) -> str:
        return f"Patterns({self.panels.max() + 1} panels, {len(self.triangles)} triangles)"


def _table(value: Any, name: str, width: int) -> Floats:
    try:
        table = np.array(value, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim != 2 or table.shape[1] != width or not table.size or not np.isfinite(table).all():
        raise InputError(f"expected rows of {width} finite numbers; solve again", f"patterns.{name}")
    return read_only(table)
