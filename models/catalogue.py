"""Catalogues of sections: as users state them, and resolved into what is on offer to each group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, is_dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import numpy as np

from kingpost.models.errors import InputError, listing
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Id, Ints, non_negative, part, positive, sequence, settle

PROPERTIES = ("A", "I", "Z", "Zp")
# Numbers that differ by less than this have only been through a file.
_SAME = 1e-9


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One section of a catalogue. An area of 0 stands for leaving the member out."""

    name: str | None = None
    A: float
    I: float | None = None  # noqa: E741
    Z: float | None = None
    Zp: float | None = None

    def __post_init__(self) -> None:
        given = {key: positive(value, key) for key in PROPERTIES[1:] if (value := getattr(self, key)) is not None}
        settle(self, A=non_negative(self.A, "A"), name=None if self.name is None else str(self.name), **given)


Catalogue = Sequence[Any]
"""Areas, or sections as `Section`s or dicts. Once read it is a tuple of floats or of `Entry`, in rising order."""


def read_catalogue(value: object, key: str) -> tuple[float, ...] | tuple[Entry, ...]:
    if isinstance(value, str | PathLike):
        raise InputError("only a problem file may name a CSV file; in Python, give kingpost.load_catalogue(path)", key)
    entries = {_entry(row, key, position): None for position, row in enumerate(sequence(value, key))}
    if not any(entry.A for entry in entries):
        raise InputError("is empty; list the areas on offer", key)
    ranked = sorted(entries, key=lambda entry: [getattr(entry, name) or 0.0 for name in PROPERTIES])
    return tuple(entry.A for entry in ranked) if all(e == Entry(A=e.A) for e in ranked) else tuple(ranked)


def _entry(row: Any, key: str, position: int) -> Entry:
    if is_dataclass(row) and not isinstance(row, type):
        row = {name: value for name, value in asdict(row).items() if value is not None}
    if not isinstance(row, Mapping):
        return Entry(A=non_negative(row, key))
    if "A" not in row:
        raise InputError("has no area; give A", f"{key}.{position}")
    return part(Entry, row, f"{key}.{position}")


@dataclass(frozen=True, eq=False)
class Offers:
    """The sections open to each group, in rising order of area. A member in no group is a group of its own."""

    structure: Truss
    entries: tuple[tuple[Entry, ...], ...]

    @classmethod
    def of(
        cls,
        structure: Truss,
        general: Catalogue | None,
        own: Iterable[tuple[int, Catalogue | None]],
        bounds: tuple[Any, Any],
        removable: bool = False,
    ) -> Self:
        """`own` holds (member's position, catalogue), and `bounds` the least and greatest area of the members."""
        stated, names = [general] * structure.member_count, structure.member_ids
        for member, catalogue in own:
            stated[member] = catalogue or stated[member]
        if bare := [name for name, catalogue in zip(names, stated, strict=True) if not catalogue]:
            raise InputError(f"member {listing(bare)} has no catalogue; give one for all the rest", "design.catalogue")
        for label, group in structure.groups.items():
            if len({stated[structure.member_index[member]] for member in group}) > 1:
                cure = "which has one section; name the group"
                raise InputError(f"the catalogue differs within group {label}, {cure}", "design.members")
        least, most = (np.broadcast_to(end, len(names)) for end in bounds)
        known: dict[Any, tuple[Entry, ...]] = {}
        rows = []
        for member in np.unique(structure.group_of, return_index=True)[1]:
            if (key := (id(stated[member]), least[member], most[member])) not in known:
                known[key] = _within(stated[member] or (), least[member], most[member], removable)
            if not any(entry.A for entry in known[key]):
                raise InputError(f"leaves member {names[member]} no section of its catalogue; widen it", "design.area")
            rows.append(known[key])
        return cls(structure, tuple(rows))

    def by_area(self) -> Self:
        """For a truss: of sections with one area, only that with the greatest I."""
        return type(self)(self.structure, tuple(tuple({e.A: e for e in row}.values()) for row in self.entries))

    def completed(self, factor: Floats, power: Floats) -> Self:
        """For a frame: with what the sections leave out taken from each member's family, a·A^b."""

        def filled(entry: Entry, member: int) -> Entry:
            laws = zip(PROPERTIES, factor[:, member].tolist(), power[:, member].tolist(), strict=True)
            found: dict[str, Any] = {k: a * entry.A**b for k, a, b in laws if a > 0 and getattr(entry, k) is None}
            return replace(entry, **found) if found else entry

        leaders = np.unique(self.structure.group_of, return_index=True)[1]
        rows = (tuple(filled(entry, i) for entry in row) for row, i in zip(self.entries, leaders, strict=True))
        return type(self)(self.structure, tuple(rows))

    @cached_property
    def labels(self) -> list[Id]:
        """The name of each group, or of its one member."""
        structure = self.structure
        labels = dict(zip(structure.group_of.tolist(), structure.member_ids, strict=True))
        for name, members in structure.groups.items():
            # A group that has the name of some other member goes by that of its own first.
            clash = name in structure.members and name not in members
            labels[int(structure.group_of[structure.member_index[members[0]]])] = members[0] if clash else name
        return [labels[group] for group in range(len(labels))]

    @cached_property
    def counts(self) -> Ints:
        return np.array([len(row) for row in self.entries])

    @cached_property
    def table(self) -> Floats:
        """Shape (groups, sections, 4): A, I, Z and Zp, NaN where unknown. Short rows repeat their last section."""
        table = np.empty((len(self.entries), self.counts.max(), len(PROPERTIES)))
        for block, row in zip(table, self.entries, strict=True):
            block[: len(row)] = np.array([(e.A, e.I, e.Z, e.Zp) for e in row], dtype=float)
            block[len(row) :] = block[len(row) - 1]
        return table

    @property
    def removable(self) -> Bools:
        """By group."""
        return np.asarray(self.table[:, 0, 0] == 0)

    def lacking(self, name: str) -> list[Id]:
        """The groups that are offered a section without this property."""
        unknown = np.isnan(self.table[..., PROPERTIES.index(name)]) & (self.table[..., 0] > 0)
        return [self.labels[group] for group in np.flatnonzero(unknown.any(axis=1))]

    def find(self, properties: Floats) -> Ints:
        """Each member's place in its catalogue, or −1, from rows of A and perhaps I, Z and Zp by member."""
        offered = self.table[self.structure.group_of, :, : len(properties)]
        same: Any = np.isclose(properties.T[:, None], offered, rtol=_SAME, atol=0, equal_nan=True).all(axis=2)
        return np.where(same.any(axis=1), same.argmax(axis=1), -1)

    def inertias(self, area: Floats) -> Floats:
        """The I of each member's section; NaN where the catalogue gives none."""
        places = self.find(area[None])
        return np.where(places >= 0, self.table[self.structure.group_of, places, 1], np.nan)

    def names(self, places: Ints) -> dict[str, str]:
        """By member, the names of those sections that have one."""
        rows = zip(self.structure.member_ids, self.structure.group_of, places, strict=True)
        return {str(i): name for i, group, j in rows if j >= 0 and (name := self.entries[group][j].name)}


def _within(catalogue: Catalogue, least: float, most: float, removable: bool) -> tuple[Entry, ...]:
    entries = [row if isinstance(row, Entry) else Entry(A=row) for row in catalogue]
    kept = [entry for entry in entries if entry.A and least * (1 - _SAME) <= entry.A <= most * (1 + _SAME)]
    return (Entry(A=0.0), *kept) if removable or not entries[0].A else tuple(kept)
