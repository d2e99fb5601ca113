"""The limits of a truss problem. Each may also be given as the dict that a file would hold."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.values import (
    Id,
    IdMap,
    as_id,
    mapping,
    optional,
    part,
    positive,
    sequence,
    settle,
)


@dataclass(frozen=True)
class Stress:
    """Allowable stresses, both positive."""

    tension: float | None = None
    compression: float | None = None

    def __post_init__(self) -> None:
        optional(self, positive, "tension", "compression")
        if self.tension is None and self.compression is None:
            raise InputError("is empty; give tension and compression")


def _stress(value: object, key: str) -> Stress:
    if isinstance(value, Stress | Mapping):
        return part(Stress, value, key)
    return Stress(positive(value, key), positive(value, key))


@dataclass(frozen=True)
class Displacement:
    """A limit on each displacement component of some nodes. None means all nodes, or all axes."""

    max: float
    nodes: Sequence[Id] | None = None
    axes: str | None = None

    def __post_init__(self) -> None:
        settle(self, max=positive(self.max, "max"))
        if self.nodes is not None:
            nodes = [self.nodes] if isinstance(self.nodes, str | int) else sequence(self.nodes, "nodes")
            if not nodes:
                raise InputError("is empty; list nodes, or leave it out to limit them all", "nodes")
            settle(self, nodes=tuple(as_id(node, "nodes") for node in nodes))


@dataclass(frozen=True)
class Euler:
    """Member buckling: compression is at most factor · π² E I / L². Give `inertia` or `gyration`.

    A catalogue's section that has its own I needs neither.
    """

    inertia: float | None = None
    """I / A², for sections of one shape: 1/(4π) for a solid round bar."""
    gyration: float | None = None
    """√(I / A), for sections whose radius of gyration stays the same."""
    factor: float = 1.0

    def __post_init__(self) -> None:
        optional(self, positive, "inertia", "gyration", "factor")
        if self.inertia and self.gyration:
            raise InputError("give either inertia (I/A²) or gyration (the radius of gyration)")

    def stress(self, modulus: float, area: Any, length: Any) -> Any:
        """The compressive stress allowed, from numbers, arrays or a model's variables."""
        squared_radius = self.gyration**2 if self.gyration else self.inertia * area
        return self.factor * math.pi**2 * modulus * squared_radius / length**2

    def own_stress(self, modulus: float, area: Any, inertia: Any, length: Any) -> Any:
        """The same for sections with the second moments given, or NaN where they have none."""
        general = self.stress(modulus, area, length) if self.inertia or self.gyration else np.nan
        return np.where(np.isnan(inertia), general, self.factor * math.pi**2 * modulus * inertia / (area * length**2))


@dataclass(frozen=True)
class MemberLimits:
    """Limits of one member or group, in place of the general ones."""

    stress: Stress | None = None

    def __post_init__(self) -> None:
        optional(self, _stress, "stress")


@dataclass(frozen=True, init=False)
class Limits:
    """What a design must satisfy. `frequency` (Hz) and `eigenvalue` (ω²) bound modes 1, 2, … from below."""

    stress: Stress | None = None
    displacement: tuple[Displacement, ...] = ()
    compliance: float | None = None
    volume: float | None = None
    frequency: tuple[float, ...] = ()
    eigenvalue: tuple[float, ...] = ()
    euler: Euler | None = None
    buckling: float | None = None
    """The least linear buckling factor of the whole truss, in every load case."""
    members: IdMap[MemberLimits] = field(default_factory=IdMap)

    def __init__(
        self,
        *,
        stress: float | Stress | Mapping[str, float] | None = None,
        displacement: float | Displacement | Mapping[str, Any] | Sequence[Any] | None = None,
        compliance: float | None = None,
        volume: float | None = None,
        frequency: float | Sequence[float] | None = None,
        eigenvalue: float | Sequence[float] | None = None,
        euler: Euler | Mapping[str, float] | None = None,
        buckling: float | None = None,
        members: Mapping[Any, Any] | None = None,
    ) -> None:
        settle(self, stress=stress, compliance=compliance, volume=volume, euler=euler, buckling=buckling)
        optional(self, lambda value, key: part(Euler, value, key), "euler")
        optional(self, _stress, "stress")
        optional(self, positive, "compliance", "volume", "buckling")
        by_member = mapping({} if members is None else members, "members")
        settle(
            self,
            displacement=tuple(_displacement(limit) for limit in _one_or_many(displacement, "displacement")),
            frequency=tuple(positive(limit, "frequency") for limit in _one_or_many(frequency, "frequency")),
            eigenvalue=tuple(positive(limit, "eigenvalue") for limit in _one_or_many(eigenvalue, "eigenvalue")),
            members=IdMap({name: part(MemberLimits, row, f"members.{name}") for name, row in by_member.items()}),
        )


def _one_or_many(value: object, key: str) -> list[Any]:
    if value is None:
        return []
    return [value] if isinstance(value, Real | str | Mapping | Displacement) else sequence(value, key)


def _displacement(value: object) -> Displacement:
    if isinstance(value, Displacement | Mapping):
        return part(Displacement, value, "displacement")
    return Displacement(positive(value, "displacement"))
