"""A membrane's design: its surface, and perhaps the patterns it is cut from and the shape that they take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kingpost.models.membrane.mesh import triples
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.values import Floats, Ints, read_only, settle


@dataclass(frozen=True, eq=False, repr=False)
class MembraneDesign:
    """Every array of points has a row for each vertex of the problem's mesh."""

    vertices: Floats
    """The target surface."""
    triangles: Ints
    """Those of the problem's mesh."""
    patterns: Patterns | None = None
    extremes: tuple[Floats, Floats] | None = None
    """For an intermediate surface, the developable and the minimal one, which set its limit."""

    def __post_init__(self) -> None:
        settle(self, vertices=read_only(triples(self.vertices, "vertices")))
        if self.extremes is not None:
            developable, minimal = (read_only(triples(points, "extremes")) for points in self.extremes)
            settle(self, extremes=(developable, minimal))

    @property
    def equilibrium(self) -> Floats | None:
        """The shape that the patterns take on the frame."""
        return None if self.patterns is None else self.patterns.equilibrium

    def __repr__(self) -> str:
        return f"MembraneDesign({len(self.vertices)} vertices{'' if self.patterns is None else ', with patterns'})"

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"vertices": self.vertices.tolist(), "triangles": self.triangles.tolist()}
        if self.patterns is not None:
            document["patterns"] = self.patterns.to_dict()
        if self.extremes is not None:
            document["extremes"] = [points.tolist() for points in self.extremes]
        return document

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "MembraneDesign":
        patterns = Patterns.from_dict(data["patterns"]) if "patterns" in data else None
        triangles = triples(data["triangles"], "triangles").astype(int)
        return cls(data["vertices"], triangles, patterns, data.get("extremes"))
