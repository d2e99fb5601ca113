"""The material, aim and rules of a truss problem. Each may also be given as the dict that a file would hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from kingpost.models.catalogue import Catalogue, read_catalogue
from kingpost.models.errors import InputError
from kingpost.models.values import (
    Id,
    IdMap,
    count,
    flag,
    keyword,
    mapping,
    non_negative,
    optional,
    part,
    positive,
    settle,
)


@dataclass(frozen=True)
class Material:
    """Young's modulus and mass density, each needed only where used."""

    E: float | None = None
    density: float | None = None

    def __post_init__(self) -> None:
        optional(self, positive, "E")
        optional(self, non_negative, "density")


@dataclass(frozen=True)
class Bounds:
    """A range, open where an end is None."""

    min: float | None = None
    max: float | None = None

    def __post_init__(self) -> None:
        optional(self, non_negative, "min", "max")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(f"min {self.min:g} is above max {self.max:g}; swap or widen them")


@dataclass(frozen=True)
class MemberDesign:
    """What is open to one member or group, in place of the general choice."""

    catalogue: Catalogue | None = None

    def __post_init__(self) -> None:
        optional(self, read_catalogue, "catalogue")


@dataclass(frozen=True)
class Design:
    """What is to be optimised, and what may change."""

    minimize: str | None = None
    maximize: str | None = None
    behaviour: str = "elastic"
    area: Bounds = Bounds()
    catalogue: Catalogue | None = None
    removable: bool = False
    joint_cost: float = 0.0
    """A length added to every member's own in the objective, which favours fewer, longer members."""
    merge_chains: bool = False
    """Whether a straight chain of members becomes one member where nothing else meets it."""
    move_joints: bool = False
    """Whether the joints of a layout may leave their nodes."""
    members: Mapping[Any, Any] = field(default_factory=IdMap, hash=False)
    """A `catalogue` of their own for some members or groups."""

    def __post_init__(self) -> None:
        optional(self, lambda value, key: keyword(value, key, ("volume", "mass", "compliance")), "minimize")
        optional(self, lambda value, key: keyword(value, key, ("frequency", "load_factor")), "maximize")
        if self.minimize and self.maximize:
            raise InputError("has both minimize and maximize; keep one and make the other a limit")
        optional(self, read_catalogue, "catalogue")
        by_member = mapping(self.members, "members")
        settle(
            self,
            members=IdMap({name: part(MemberDesign, row, f"members.{name}") for name, row in by_member.items()}),
            behaviour=keyword(self.behaviour, "behaviour", ("elastic", "plastic")),
            area=part(Bounds, self.area, "area"),
            removable=flag(self.removable, "removable"),
            joint_cost=non_negative(self.joint_cost, "joint_cost"),
            merge_chains=flag(self.merge_chains, "merge_chains"),
            move_joints=flag(self.move_joints, "move_joints"),
        )
        if self.area.max is not None:
            positive(self.area.max, "area.max")


@dataclass(frozen=True)
class Rules:
    """Local rules of a topology: whether members may cross, and how many meet at each node in use."""

    crossing: bool = True
    degree: Bounds = Bounds()
    degree_at: Mapping[Id, Bounds] = field(default_factory=IdMap)

    def __post_init__(self) -> None:
        overrides = mapping(self.degree_at, "degree_at")
        settle(
            self,
            crossing=flag(self.crossing, "crossing"),
            degree=_degree(self.degree, "degree"),
            degree_at=IdMap({name: _degree(row, f"degree_at.{name}") for name, row in overrides.items()}),
        )


def _degree(value: object, key: str) -> Bounds:
    bounds = part(Bounds, value, key)
    for end in (bounds.min, bounds.max):
        if end is not None:
            count(end, key)
    return bounds
