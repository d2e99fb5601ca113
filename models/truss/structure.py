"""The geometry of a truss: nodes, members and groups."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from kingpost.models.errors import InputError, suggestion
from kingpost.models.values import (
    Floats,
    Id,
    IdMap,
    Ints,
    as_id,
    by_id,
    mapping,
    read_only,
    require_at_most,
    sequence,
    settle,
    vector,
)

# Relative to the size of the structure.
SHORTEST_MEMBER = 1e-9
MOST_NODES = 250_000
MOST_LISTED_MEMBERS = 2_000_000
# Loads and responses are dense arrays, with an entry for each load case at each node.
MOST_NODE_CASES = 10_000_000


@dataclass(frozen=True, init=False, repr=False)
class Truss:
    """Nodes and members, each as a dict by id, or as a list or array numbered from 0.

    The members of a group share one area.
    """

    nodes: IdMap[tuple[float, ...]]
    members: IdMap[tuple[Id, Id]]
    groups: IdMap[tuple[Id, ...]] = field(default_factory=IdMap)

    def __init__(self, nodes: Any, members: Any, groups: Mapping[Any, Sequence[Any]] | None = None) -> None:
        settle(self, nodes=read_nodes(nodes))
        settle(self, members=self._read_members(members))
        settle(self, groups=self._read_groups({} if groups is None else groups))
        short = np.flatnonzero(self.lengths <= SHORTEST_MEMBER * np.ptp(self.coordinates, axis=0).max())
        if short.size:
            name = self.member_ids[short[0]]
            start, end = self.members[name]
            raise InputError(f"has zero length: nodes {start} and {end} coincide; move one", f"members.{name}")

    def _read_members(self, members: object) -> IdMap[tuple[Id, Id]]:
        if isinstance(members, Sized) and getattr(members, "ndim", True):
            require_at_most(len(members), MOST_LISTED_MEMBERS, "members", "members")
        seen: dict[frozenset[Id], Id] = {}
        table = {}
        for name, row in by_id(members, "members").items():
            key = f"members.{name}"
            ends = [as_id(end, key) for end in sequence(row, key)]
            if len(ends) != 2:
                raise InputError(f"has {len(ends)} ends; give two node ids", key)
            for end in ends:
                if end not in self.node_index:
                    raise InputError(f"there is no node {end!r}; {suggestion(end, self.nodes)}", key)
            if ends[0] == ends[1]:
                raise InputError(f"has zero length: both ends are node {ends[0]}; join two nodes", key)
            if (twin := seen.setdefault(frozenset(ends), name)) != name:
                raise InputError(f"duplicates member {twin} between nodes {ends[0]} and {ends[1]}; remove one", key)
            table[name] = (ends[0], ends[1])
        return IdMap(table)

    def _read_groups(self, groups: object) -> IdMap[tuple[Id, ...]]:
        owner: dict[Id, Id] = {}
        table = {}
        for name, row in mapping(groups, "groups").items():
            key = f"groups.{name}"
            table[name] = tuple(as_id(member, key) for member in sequence(row, key))
            if not table[name]:
                raise InputError("is empty; list its members or remove it", key)
            for member in table[name]:
                if member not in self.members:
                    raise InputError(f"there is no member {member!r}; {suggestion(member, self.members)}", key)
                if member in owner:
                    raise InputError(f"member {member} is already in group {owner[member]}; keep it in one", key)
                owner[member] = name
        return IdMap(table)

    def __repr__(self) -> str:
        return f"Truss({self.dimension}D, {len(self.nodes)} nodes, {len(self.members)} members)"

    @property
    def dimension(self) -> int:
        return int(self.coordinates.shape[1])

    @property
    def member_count(self) -> int:
        return len(self.members)

    @cached_property
    def node_ids(self) -> tuple[Id, ...]:
        return tuple(self.nodes)

    @cached_property
    def member_ids(self) -> tuple[Id, ...]:
        return tuple(self.members)

    @cached_property
    def node_index(self) -> dict[Id, int]:
        return {name: position for position, name in enumerate(self.nodes)}

    @cached_property
    def member_index(self) -> dict[Id, int]:
        return {name: position for position, name in enumerate(self.members)}

    @cached_property
    def coordinates(self) -> Floats:
        """Shape (nodes, dimension)."""
        return read_only(np.array(list(self.nodes.values()), dtype=float))

    @cached_property
    def ends(self) -> Ints:
        """Positions of the end nodes, shape (members, 2)."""
        index = self.node_index
        return read_only(np.array([(index[a], index[b]) for a, b in self.members.values()], np.intp).reshape(-1, 2))

    @cached_property
    def spans(self) -> Floats:
        """Vectors from each member's first node to its second."""
        return read_only(self.coordinates[self.ends[:, 1]] - self.coordinates[self.ends[:, 0]])

    @cached_property
    def lengths(self) -> Floats:
        return read_only(np.linalg.norm(self.spans, axis=1))

    @cached_property
    def group_of(self) -> Ints:
        """For each member, which of the independent areas it has. A member in no group has its own."""
        leader = np.arange(self.member_count)
        for members in self.groups.values():
            positions = [self.member_index[member] for member in members]
            leader[positions] = min(positions)
        return read_only(np.unique(leader, return_inverse=True)[1])

    def admits(self, ends: Ints) -> bool:
        """Whether every pair of node positions is a member."""
        return bool((find_pairs(self.ends, ends) >= 0).all())

    def with_members(self, ends: Ints) -> "Truss":
        """All the nodes, and the members between these node positions, with their own ids, directions and groups."""
        if ((rows := find_pairs(self.ends, ends)) < 0).any():
            raise InputError("has a pair of nodes that no member joins", "ends")
        members = {name: self.members[name] for name in (self.member_ids[row] for row in rows)}
        groups = {name: [member for member in group if member in members] for name, group in self.groups.items()}
        return Truss(self.nodes, members, {name: group for name, group in groups.items() if group})

    def to_dict(self) -> dict[str, Any]:
        tables: dict[str, IdMap[Any]] = {"nodes": self.nodes, "members": self.members}
        if self.groups:
            tables["groups"] = self.groups
        return {key: {str(name): list(row) for name, row in table.items()} for key, table in tables.items()}


def find_pairs(listed: Ints, wanted: Ints) -> Ints:
    """The row of `listed` that holds each wanted pair, either way round; -1 where there is none."""

    def keys(pairs: Ints) -> Ints:
        return (np.minimum(*pairs.T).astype(np.intp) << 32) + np.maximum(*pairs.T)  # type: ignore[no-any-return]

    if not len(wanted):
        return np.empty(0, dtype=np.intp)
    sought, back = np.unique(keys(wanted), return_inverse=True)
    have = keys(listed)
    places = np.minimum(np.searchsorted(sought, have), len(sought) - 1)
    hits = np.flatnonzero(sought[places] == have)
    rows = np.full(len(sought), -1)
    rows[places[hits]] = hits
    return rows[back]


def read_nodes(nodes: object) -> IdMap[tuple[float, ...]]:
    """Coordinates by id, all of one dimension."""
    if isinstance(nodes, Sized) and getattr(nodes, "ndim", True):
        require_at_most(len(nodes), MOST_NODES, "nodes", "nodes")
    table: dict[Id, tuple[float, ...]] = {}
    dimension = None
    for name, point in by_id(nodes, "nodes").items():
        table[name] = vector(point, f"nodes.{name}", dimension)
        dimension = len(table[name])
    if len(table) < 2:
        raise InputError("a structure needs at least two nodes", "nodes")
    return IdMap(table)
