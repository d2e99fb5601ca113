"""Which node coordinates are design variables, as the user states it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from kingpost.models.errors import InputError, suggestion
from kingpost.models.selectors import AXES
from kingpost.models.values import Id, IdMap, as_id, mapping, number, optional, part, positive, sequence, settle


@dataclass(frozen=True)
class Together:
    """Nodes that all move by the same amount along some axes. None means all axes."""

    nodes: Sequence[Id]
    axes: str | None = None

    def __post_init__(self) -> None:
        nodes = [self.nodes] if isinstance(self.nodes, str | int) else sequence(self.nodes, "nodes")
        settle(self, nodes=tuple(as_id(node, "nodes") for node in nodes))


@dataclass(frozen=True)
class Shape:
    """The coordinates that may change. One without a range stays put, unless a link ties it to one that has."""

    nodes: Mapping[Any, Mapping[Any, Sequence[float]]]
    """By node or selector, the least and greatest value of each coordinate, as {"top": {"y": [1, 3]}}."""
    mirror: Mapping[Any, float] = field(default_factory=IdMap)
    """Planes of symmetry, as {"x": 5}. Nodes that are given as each other's image stay so."""
    together: Sequence[Together | Mapping[str, Any]] = ()
    shortest: float | None = None
    """The least length of a member whose length can change."""

    def __post_init__(self) -> None:
        if not (nodes := mapping(self.nodes, "nodes")):
            raise InputError("is empty; give a node a range, as top = { y = [1, 3] }", "nodes")
        links = [self.together] if isinstance(self.together, Together | Mapping) else self.together
        optional(self, positive, "shortest")
        settle(
            self,
            nodes=IdMap({node: _ranges(row, f"nodes.{node}") for node, row in nodes.items()}),
            mirror=IdMap({axis: number(at, f"mirror.{axis}") for axis, at in _by_axis(self.mirror, "mirror").items()}),
            together=tuple(part(Together, row, "together") for row in sequence(links, "together")),
        )


def _by_axis(value: object, key: str) -> dict[Id, Any]:
    table = mapping(value, key)
    for axis in table:
        if axis not in tuple(AXES):
            raise InputError(f"is not an axis; {suggestion(axis, AXES)}", f"{key}.{axis}")
    return table


def _ranges(value: object, key: str) -> IdMap[tuple[float, ...]]:
    if not (table := _by_axis(value, key)):
        raise InputError("is empty; give a coordinate a range, as y = [1, 3]", key)
    return IdMap({axis: _range(ends, f"{key}.{axis}") for axis, ends in table.items()})


def _range(value: object, key: str) -> tuple[float, ...]:
    if len(ends := tuple(number(end, key) for end in sequence(value, key))) != 2:
        raise InputError(f"has {len(ends)} entries; give the least and the greatest coordinate", key)
    if ends[0] > ends[1]:
        raise InputError(f"{ends[0]:g} is above {ends[1]:g}; swap them", key)
    return ends
