"""A truss with an area for each member."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Id, IdMap, read_only, settle


@dataclass(frozen=True, eq=False)
class TrussDesign:
    """`truss` has all the problem's nodes, in order, and all or some of its candidate members.

    With `merge_chains` a member may stand for a chain of candidates. With `move_joints` the nodes may lie elsewhere.
    """

    truss: Truss
    area: Floats
    """In the order of `truss.members`; 0 where a member is removed."""
    load_factor: float = 1.0
    """The multiple of the loads that the design claims to carry."""

    def __post_init__(self) -> None:
        area = np.array(self.area, dtype=float)
        if area.shape != (self.truss.member_count,):
            raise InputError(f"{area.size} areas for {self.truss.member_count} members; give one each", "areas")
        settle(self, area=read_only(area))

    @property
    def present(self) -> Bools:
        return self.area > 0

    @property
    def volume(self) -> float:
        return float(self.area @ self.truss.lengths)

    @cached_property
    def degree(self) -> Any:
        """How many members meet at each node."""
        return np.bincount(self.truss.ends[self.present].ravel(), minlength=len(self.truss.nodes))

    @property
    def nodes(self) -> IdMap[tuple[float, ...]]:
        return self.truss.nodes

    @property
    def members(self) -> IdMap[tuple[Id, Id]]:
        return self.truss.members

    @cached_property
    def areas(self) -> IdMap[float]:
        return IdMap(zip(self.truss.members, self.area.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        geometry = self.truss.to_dict()
        areas = {str(name): area for name, area in self.areas.items()}
        factor = {"load_factor": self.load_factor} if self.load_factor != 1 else {}
        return {"nodes": geometry["nodes"], "members": geometry["members"], "areas": areas, **factor}
