"""Ground structures on regular grids."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats, Id, Ints, count, keyword, positive, read_only, sequence, settle, vector

MOST_NODES = 250_000
MOST_LISTED_MEMBERS = 2_000_000


@dataclass(frozen=True)
class Grid:
    """Candidate members between the points of a rectangle or box with a corner at the origin.

    `connect` is "neighbours" (cell sides and diagonals) or "all" (each pair with no node between).
    Nodes are numbered from 0, with x running fastest. The member from node 3 to node 7 is "3-7".
    """

    size: Sequence[float]
    divisions: Sequence[int]
    connect: str = "neighbours"

    def __post_init__(self) -> None:
        size = tuple(positive(side, "size") for side in vector(self.size, "size"))
        divisions = tuple(count(cells, "divisions", 1) for cells in sequence(self.divisions, "divisions"))
        if len(divisions) != len(size):
            raise InputError(f"has {len(divisions)} entries but size has {len(size)}; give one an axis", "divisions")
        if (nodes := math.prod(cells + 1 for cells in divisions)) > MOST_NODES:
            raise InputError(f"gives {nodes:,} nodes, over the limit of {MOST_NODES:,}; use fewer", "divisions")
        settle(self, size=size, divisions=divisions, connect=keyword(self.connect, "connect", ("neighbours", "all")))

    @property
    def dimension(self) -> int:
        return len(self.size)

    @cached_property
    def _points(self) -> Ints:
        return np.indices([cells + 1 for cells in self.divisions[::-1]]).reshape(self.dimension, -1).T[:, ::-1]

    @cached_property
    def coordinates(self) -> Floats:
        return read_only(self._points * np.array(self.size) / self.divisions)

    @cached_property
    def node_ids(self) -> tuple[Id, ...]:
        return tuple(range(len(self.coordinates)))

    @cached_property
    def node_index(self) -> dict[Id, int]:
        return {name: position for position, name in enumerate(self.node_ids)}

    def _steps(self) -> Iterator[tuple[int, ...]]:
        reach = self.divisions if self.connect == "all" else [1] * self.dimension
        for step in itertools.product(*(range(-cells, cells + 1) for cells in reach)):
            if step[::-1] > (0,) * self.dimension and math.gcd(*step) == 1:
                yield step

    @cached_property
    def member_count(self) -> int:
        return sum(
            math.prod(n + 1 - abs(s) for n, s in zip(self.divisions, step, strict=True)) for step in self._steps()
        )

    def admits(self, ends: Ints) -> bool:
        """Whether every pair of node positions is a candidate member."""
        steps = np.abs(self._points[ends[:, 1]] - self._points[ends[:, 0]])
        return bool(np.all((np.gcd.reduce(steps, axis=1) if self.connect == "all" else steps.max(axis=1)) == 1))

    @cached_property
    def ends(self) -> Ints:
        """The positions of every candidate's end nodes, the lower first; shape (candidates, 2), in no set order."""
        strides = np.cumprod([1, *(cells + 1 for cells in self.divisions[:-1])])
        pairs = []
        for step in self._steps():
            target = self._points + step
            start = np.flatnonzero(((target >= 0) & (target <= self.divisions)).all(axis=1))
            pairs.append(np.column_stack([start, start + strides @ step]).astype(np.int32))
        return read_only(np.concatenate(pairs))

    def with_members(self, ends: Ints) -> Truss:
        """All the nodes, and some of the candidates."""
        return Truss(self.coordinates, {f"{a}-{b}": (a, b) for a, b in ends.tolist()})

    @cached_property
    def truss(self) -> Truss:
        """Every candidate as a member."""
        if self.member_count > MOST_LISTED_MEMBERS:
            raise InputError(
                f"gives {self.member_count:,} candidate members, over the limit of {MOST_LISTED_MEMBERS:,}; use fewer",
                "grid.divisions",
            )
        return self.with_members(np.unique(self.ends, axis=0))

    def to_dict(self) -> dict[str, Any]:
        return {"grid": {"size": list(self.size), "divisions": list(self.divisions), "connect": self.connect}}
