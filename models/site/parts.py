"""Facilities, the weights of the cost, and layouts."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from kingpost.models.errors import InputError
from kingpost.models.values import Id, IdMap, count, flag, mapping, non_negative, part, sequence, settle


def _two_counts(value: object, key: str, meaning: str) -> tuple[int, int]:
    if len(entries := sequence(value, key)) != 2:
        raise InputError(f"expected two whole numbers, [{meaning}], got {value!r:.60}", key)
    return count(entries[0], key, 1), count(entries[1], key, 1)


@dataclass(frozen=True)
class Facility:
    """A rectangular building."""

    size: tuple[int, int]
    """Height and width in cells."""
    at: tuple[int, int] | None = None
    """The row and column, from 1, of the top left cell of a fixed building. It stands there unrotated."""
    rotate: bool = True
    """Whether it may be turned by a right angle."""

    def __post_init__(self) -> None:
        settle(
            self,
            size=_two_counts(self.size, "size", "height, width"),
            at=None if self.at is None else _two_counts(self.at, "at", "row, column"),
            rotate=flag(self.rotate, "rotate"),
        )

    @property
    def shapes(self) -> tuple[tuple[int, int], ...]:
        """Its height and width as given and, if it may turn and that changes them, rotated."""
        turns = self.rotate and self.at is None and self.size[0] != self.size[1]
        return (self.size, self.size[::-1]) if turns else (self.size,)

    def to_dict(self) -> dict[str, Any]:
        at = {"at": list(self.at)} if self.at else {}
        return {"size": list(self.size), **at, **({} if self.rotate else {"rotate": False})}


@dataclass(frozen=True)
class SiteWeights:
    """The factors on the three terms of the cost. The defaults are those of Satake, Furuya and Ohta."""

    overlap: float = 10000.0
    access: float = 100.0
    distance: float = 1.0

    def __post_init__(self) -> None:
        settle(self, **{key: non_negative(value, key) for key, value in vars(self).items()})


@dataclass(frozen=True)
class Placement:
    """The row and column, from 1, of a facility's top left cell, and whether its height and width are swapped."""

    row: int
    column: int
    rotated: bool = False

    def __post_init__(self) -> None:
        settle(
            self,
            row=count(self.row, "row", 1),
            column=count(self.column, "column", 1),
            rotated=flag(self.rotated, "rotated"),
        )


@dataclass(frozen=True)
class SiteLayout:
    """A placement for each facility, given as a `Placement`, (row, column) or (row, column, rotated)."""

    placements: Mapping[Id, Placement]

    def __post_init__(self) -> None:
        given = mapping(self.placements, "layout")
        settle(self, placements=IdMap({name: _placement(value, f"layout.{name}") for name, value in given.items()}))

    def __getitem__(self, name: Id) -> Placement:
        return self.placements[name]

    def to_dict(self) -> dict[str, Any]:
        return {"layout": {str(name): asdict(placement) for name, placement in self.placements.items()}}


def _placement(value: object, key: str) -> Placement:
    if not isinstance(value, Placement | Mapping):
        if len(entries := sequence(value, key)) not in (2, 3):
            raise InputError(f"expected [row, column] or [row, column, rotated], got {value!r:.60}", key)
        value = dict(zip(("row", "column", "rotated"), entries, strict=False))
    return part(Placement, value, key)
