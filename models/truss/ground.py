"""What all generated ground structures share. Their candidates are rows of one array, never objects."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.domain import Domain
from kingpost.models.truss.polygons import TOUCHING, read_polygon
from kingpost.models.truss.structure import MOST_LISTED_MEMBERS, Truss
from kingpost.models.values import Bools, Floats, Id, Ints, as_id, keyword, positive, read_only, sequence, settle

MOST_CANDIDATES = 50_000_000
CHUNK = 500_000


class Ground(ABC):
    """Nodes, and a rule that says which pairs of them are candidate members."""

    table: ClassVar[str]
    """The table of a problem file that holds the rule."""
    size_key: ClassVar[str]
    """The key that makes the candidates fewer."""

    connect: str
    longest: float | None
    outline: Sequence[Sequence[float]] | None
    holes: Sequence[Sequence[Sequence[float]]]

    @cached_property
    @abstractmethod
    def coordinates(self) -> Floats:
        """The nodes in the domain, shape (nodes, dimension)."""

    @cached_property
    @abstractmethod
    def node_ids(self) -> tuple[Id, ...]: ...

    @cached_property
    @abstractmethod
    def domain(self) -> Domain | None:
        """The outline and the holes, if there are any."""

    @cached_property
    @abstractmethod
    def _pair_count(self) -> int:
        """No fewer than the rows of `_pairs`, and found without listing them."""

    @abstractmethod
    def _pairs(self) -> Iterator[Ints]:
        """The candidates, in pieces, with those that leave the domain still among them."""

    @abstractmethod
    def _encloses(self, points: Floats) -> Bools:
        """Which points lie in the convex region from which the domain is cut."""

    @abstractmethod
    def admits(self, ends: Ints) -> bool:
        """Whether every pair of node positions is a candidate member."""

    def _read_rule(self, choices: Iterable[str]) -> None:
        settle(
            self,
            connect=keyword(self.connect, "connect", choices),
            longest=None if self.longest is None else positive(self.longest, "longest"),
            outline=None if self.outline is None else read_polygon(self.outline, "outline"),
            holes=tuple(read_polygon(hole, f"holes.{k}") for k, hole in enumerate(sequence(self.holes, "holes"))),
        )

    def _rule(self) -> dict[str, Any]:
        rule = {
            "connect": self.connect,
            "longest": self.longest,
            "outline": [list(corner) for corner in self.outline or ()],
            "holes": [[list(corner) for corner in hole] for hole in self.holes],
        }
        return {key: value for key, value in rule.items() if value}

    def _require_modest(self, exact: bool, key: str) -> None:
        if self._pair_count > MOST_CANDIDATES:
            raise InputError(
                f"gives {'' if exact else 'up to '}{self._pair_count:,} candidate members, over the limit of "
                f"{MOST_CANDIDATES:,}; use fewer nodes, or shorten the members with longest",
                key,
            )

    @property
    def _reach(self) -> float:
        """`longest`, with room for a length such as √2 typed to six places."""
        return math.inf if self.longest is None else self.longest * (1 + 1e-6)

    @property
    def dimension(self) -> int:
        return int(self.coordinates.shape[1])

    @cached_property
    def node_index(self) -> dict[Id, int]:
        return {name: position for position, name in enumerate(self.node_ids)}

    @cached_property
    def member_count(self) -> int:
        return len(self.ends)

    @property
    def surely_connected(self) -> bool:
        """Whether candidates are known to link all the nodes, without listing them."""
        return self.domain is None and self.longest is None

    @cached_property
    def ends(self) -> Ints:
        """The positions of every candidate's end nodes, the lower first; shape (candidates, 2), in no set order."""
        ends, filled = np.empty((self._pair_count, 2), dtype=np.int32), 0
        for pairs in _batched(self._pairs()):
            kept = pairs if self.domain is None else pairs[self.domain.joins(self.coordinates, pairs)]
            ends[filled : filled + len(kept)] = kept
            filled += len(kept)
        ends.resize((filled, 2), refcheck=False)
        return read_only(ends)

    def contains(self, starts: Floats, ends: Floats) -> Bools:
        """Which segments lie wholly in the domain. Both arrays hold coordinates, shape (segments, dimension)."""
        points = np.concatenate([starts, ends]).astype(float)
        held = self._encloses(points) if self.domain is None else self._encloses(points) & self.domain.holds(points)
        inside = held[: len(starts)] & held[len(starts) :]
        if self.domain is not None:
            rows = np.flatnonzero(inside)
            inside[rows] = self.domain.joins(points, np.column_stack([rows, rows + len(starts)]))
        return inside

    @cached_property
    def _dash(self) -> str:
        """What parts two node ids in a member's id. No node id has it, so no two members share an id."""
        used = set("".join(map(str, self.node_ids)))
        return next(mark for mark in ("-", "~", "|", *map(chr, range(0x2190, 0xD000))) if mark not in used)

    def with_members(self, ends: Ints) -> Truss:
        """All the nodes, and some of the candidates."""
        ids, dash = self.node_ids, self._dash
        members = {f"{ids[a]}{dash}{ids[b]}": (ids[a], ids[b]) for a, b in ends.tolist()}
        return Truss(dict(zip(ids, self.coordinates.tolist(), strict=True)), members)

    def named(self, names: Iterable[Id], key: str) -> Truss:
        """All the nodes, and the candidates that have these ids."""
        pairs = []
        for name in names:
            halves = str(name).split(self._dash)
            pair = [self.node_index.get(as_id(half), -1) if half.strip() else -1 for half in halves]
            known = len(pair) == 2 and 0 <= pair[0] < pair[1] and halves == [str(self.node_ids[k]) for k in pair]
            if not known or not self.admits(np.array([pair])):
                cure = f'name a candidate by its end nodes, the earlier first, as "0{self._dash}1"'
                raise InputError(f"no such member or group; {cure}", f"{key}.{name}")
            pairs.append(pair)
        return self.with_members(np.array(pairs, dtype=np.intp).reshape(-1, 2))

    @cached_property
    def truss(self) -> Truss:
        """Every candidate as a member."""
        if self.member_count > MOST_LISTED_MEMBERS:
            raise InputError(
                f"gives {self.member_count:,} candidate members, over the limit of {MOST_LISTED_MEMBERS:,}; use fewer",
                self.size_key,
            )
        return self.with_members(self.ends[np.lexsort(self.ends.T[::-1])])


def in_box(points: Floats, low: Floats, high: Floats) -> Bools:
    slack = TOUCHING * (high - low).max()
    return np.asarray(((points >= low - slack) & (points <= high + slack)).all(axis=1))


def _batched(pieces: Iterable[Ints]) -> Iterator[Ints]:
    batch, rows = [], 0
    for piece in pieces:
        batch.append(piece)
        if (rows := rows + len(piece)) >= CHUNK:
            yield np.concatenate(batch)
            batch, rows = [], 0
    if batch:
        yield np.concatenate(batch)
