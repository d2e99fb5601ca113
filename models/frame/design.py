"""A frame with a section for each member."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from kingpost.models.errors import InputError, listing
from kingpost.models.frame.parts import PROPERTIES, Section
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats, Id, IdMap, part, read_only, settle


@dataclass(frozen=True, eq=False)
class FrameDesign:
    """Any section for each member, of a family or not."""

    structure: Truss
    properties: Floats
    """Rows of A, I, Z and Zp, with a column for each member; NaN where unknown."""
    load_factor: float = 1.0
    """The multiple of the loads that the design claims to carry."""

    def __post_init__(self) -> None:
        properties = np.array(self.properties, dtype=float)
        if properties.shape != (len(PROPERTIES), self.structure.member_count):
            raise InputError("give rows of A, I, Z and Zp with a column for each member", "properties")
        settle(self, properties=read_only(properties))

    @classmethod
    def of(cls, structure: Truss, sections: Mapping[Id, Any]) -> Self:
        """From a section for each member id."""
        if missing := [name for name in structure.members if name not in sections]:
            raise InputError(f"has no section for member {listing(missing)}; give one", "sections")
        rows = [part(Section, sections[name], f"sections.{name}") for name in structure.members]
        return cls(structure, np.array([[getattr(row, name) for row in rows] for name in PROPERTIES], dtype=float))

    def __getitem__(self, name: str) -> Floats:
        """One property, such as "I", of all the members."""
        return np.asarray(self.properties[PROPERTIES.index(name)])

    def lacking(self, name: str) -> list[Id]:
        """The members whose section does not give a property."""
        return [self.structure.member_ids[i] for i in np.flatnonzero(np.isnan(self[name]))]

    def require(self, name: str, purpose: str) -> Floats:
        if missing := self.lacking(name):
            raise InputError(f"member {listing(missing)} has no {name}, which {purpose} needs; give it", "sections")
        return self[name]

    @property
    def volume(self) -> float:
        return float(self["A"] @ self.structure.lengths)

    @property
    def nodes(self) -> IdMap[tuple[float, ...]]:
        return self.structure.nodes

    @property
    def members(self) -> IdMap[tuple[Id, Id]]:
        return self.structure.members

    @cached_property
    def sections(self) -> IdMap[dict[str, float]]:
        """The known properties of each member."""
        rows = (zip(PROPERTIES, column, strict=True) for column in self.properties.T.tolist())
        known = ({name: value for name, value in row if not math.isnan(value)} for row in rows)
        return IdMap(zip(self.members, known, strict=True))

    @cached_property
    def areas(self) -> IdMap[float]:
        return IdMap({name: section["A"] for name, section in self.sections.items() if "A" in section})

    def to_dict(self) -> dict[str, Any]:
        geometry = self.structure.to_dict()
        tables: dict[str, IdMap[Any]] = {"areas": self.areas, "sections": self.sections}
        sizes = {key: {str(name): row for name, row in table.items()} for key, table in tables.items()}
        factor = {"load_factor": self.load_factor} if self.load_factor != 1 else {}
        return {"nodes": geometry["nodes"], "members": geometry["members"], **sizes, **factor}
