"""The small tables of a frame problem. Each may also be given as the dict that a file would hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from kingpost.models.catalogue import PROPERTIES as PROPERTIES
from kingpost.models.catalogue import Catalogue, read_catalogue
from kingpost.models.errors import InputError
from kingpost.models.truss.limits import Displacement
from kingpost.models.truss.parts import Bounds
from kingpost.models.values import (
    Id,
    IdMap,
    Part,
    as_id,
    keyword,
    mapping,
    number,
    optional,
    part,
    positive,
    sequence,
    settle,
    vector,
)


@dataclass(frozen=True)
class Section:
    """Area, second moment, elastic modulus and plastic modulus, each needed only where used."""

    A: float | None = None
    I: float | None = None  # noqa: E741
    Z: float | None = None
    Zp: float | None = None

    def __post_init__(self) -> None:
        optional(self, positive, *PROPERTIES)


@dataclass(frozen=True)
class Family:
    """Sections that follow from their area. Each property is given as (a, b), and is a·A^b."""

    I: Sequence[float] | None = None  # noqa: E741
    Z: Sequence[float] | None = None
    Zp: Sequence[float] | None = None

    def __post_init__(self) -> None:
        optional(self, _power_law, *PROPERTIES[1:])
        if self.Zp and self.Zp[1] < 1:
            raise InputError(f"grows more slowly than the area (power {self.Zp[1]:g}); use a power of 1 or more", "Zp")


def _pair(value: object, key: str, meaning: str) -> list[Any]:
    if isinstance(value, Real) or len(pair := sequence(value, key)) != 2:
        raise InputError(f"expected {meaning}, got {value!r:.60}", key)
    return pair


def _power_law(value: object, key: str) -> tuple[float, float]:
    factor, power = (positive(item, key) for item in _pair(value, key, "[a, b], meaning a·A^b"))
    if power > 6:
        raise InputError(f"has the power {power:g}; give [a, b] for a·A^b, with b at most 6", key)
    return factor, power


@dataclass(frozen=True)
class MemberLoad:
    """A load along global x and y. Places are fractions of the member's length, from its first node."""

    uniform: Sequence[float] | None = None
    """Per unit length of the member."""
    over: Sequence[float] | None = None
    point: Sequence[float] | None = None
    at: float | None = None

    def __post_init__(self) -> None:
        optional(self, lambda value, key: vector(value, key, 2), "uniform", "point")
        optional(self, _fraction, "at")
        optional(self, lambda value, key: tuple(_fraction(end, key) for end in _pair(value, key, "[from, to]")), "over")
        spread = self.uniform and not self.point and self.at is None
        if not spread and not (self.point and self.at is not None and not self.uniform and not self.over):
            raise InputError("give either uniform (and perhaps over) or point and at; list several loads one by one")
        if self.over and self.over[0] >= self.over[1]:
            raise InputError("covers no length; give the smaller fraction first", "over")

    @property
    def extent(self) -> tuple[float, float]:
        start, end = (self.at, self.at) if self.at is not None else self.over or (0.0, 1.0)
        return start, end


def _fraction(value: object, key: str) -> float:
    if not 0 <= (place := number(value, key)) <= 1:
        raise InputError(f"is {place:g}; give a fraction of the member's length, from 0 to 1", key)
    return place


@dataclass(frozen=True)
class Choice:
    """The sections open to a member. What it leaves out is as in the design table."""

    area: Bounds = field(default_factory=Bounds)
    family: Family | None = None
    catalogue: Catalogue | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        optional(self, read_catalogue, "catalogue")
        settle(self, area=part(Bounds, self.area, "area"))
        optional(self, lambda value, key: part(Family, value, key), "family")
        if self.area.max is not None:
            positive(self.area.max, "area.max")


@dataclass(frozen=True)
class Aim(Choice):
    """The design table: what is to be optimised, and what may change."""

    minimize: str | None = None
    maximize: str | None = None
    behaviour: str = "elastic"
    members: Mapping[Id, Choice] = field(default_factory=IdMap)

    def __post_init__(self) -> None:
        super().__post_init__()
        optional(self, lambda value, key: keyword(value, key, ("volume", "mass", "moment")), "minimize")
        optional(self, lambda value, key: keyword(value, key, ("load_factor",)), "maximize")
        if self.minimize and self.maximize:
            raise InputError("has both minimize and maximize; keep one")
        behaviour = keyword(self.behaviour, "behaviour", ("elastic", "plastic"))
        settle(self, behaviour=behaviour, members=parts_by_id(Choice, self.members, "members"))


@dataclass(frozen=True)
class Drift:
    """A limit on the sway between two nodes over the height between them. None means every storey of every column."""

    max: float
    between: Sequence[Id] | None = None

    def __post_init__(self) -> None:
        settle(self, max=positive(self.max, "max"))
        optional(self, lambda value, key: tuple(as_id(n, key) for n in _pair(value, key, "two nodes")), "between")


@dataclass(frozen=True)
class Strength:
    """The allowable stress in elastic design, or the yield stress in plastic design."""

    stress: float | None = None

    def __post_init__(self) -> None:
        optional(self, positive, "stress")


@dataclass(frozen=True)
class FrameLimits(Strength):
    """What a design must satisfy."""

    displacement: Sequence[Displacement] = ()
    drift: Sequence[Drift] = ()
    members: Mapping[Id, Strength] = field(default_factory=IdMap)

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(
            self,
            displacement=several(Displacement, self.displacement, "displacement"),
            drift=several(Drift, self.drift, "drift"),
            members=parts_by_id(Strength, self.members, "members"),
        )


def parts_by_id(cls: type[Part], table: object, key: str) -> IdMap[Part]:
    return IdMap({name: part(cls, row, f"{key}.{name}") for name, row in mapping(table, key).items()})


def several(cls: type[Part], value: object, key: str) -> tuple[Part, ...]:
    """One part or a list of them. A bare number is a limit's `max`."""
    rows = [value] if isinstance(value, Real | str | Mapping | cls) else sequence(value, key)
    bare = "max" in cls.__dataclass_fields__
    return tuple(part(cls, {"max": row} if bare and isinstance(row, Real) else row, key) for row in rows)
