"""Ground structures on regular grids."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.selectors import SELECTOR_TOLERANCE
from kingpost.models.truss.domain import Domain
from kingpost.models.truss.ground import Ground, in_box
from kingpost.models.truss.polygons import read_polygon, spelt
from kingpost.models.truss.structure import MOST_NODES
from kingpost.models.values import Bools, Floats, Id, Ints, count, positive, read_only, sequence, settle, vector

# Beyond this, counting the candidates of a grid that is refused anyway would take a noticeable time.
_MOST_COUNTED_DIVISIONS = 100_000


@dataclass(frozen=True)
class Grid(Ground):
    """Candidate members between the points of a rectangle or box with a corner at the origin.

    `connect` is "neighbours" (cell sides and diagonals), "all" (each pair with no node between) or "overlapping"
    (each pair). No candidate is longer than `longest`, leaves the polygon `outline` or enters one of the `holes`;
    in 3D the polygons are extruded along z. The nodes that remain are numbered from 0, with x running fastest.
    The member from node 3 to node 7 is "3-7".
    """

    table: ClassVar[str] = "grid"
    size_key: ClassVar[str] = "grid.divisions"

    size: Sequence[float]
    divisions: Sequence[int]
    connect: str = "neighbours"
    _: KW_ONLY
    longest: float | None = None
    outline: Sequence[Sequence[float]] | None = None
    holes: Sequence[Sequence[Sequence[float]]] = ()

    def __post_init__(self) -> None:
        size = tuple(positive(side, "size") for side in vector(self.size, "size"))
        divisions = tuple(count(cells, "divisions", 1) for cells in sequence(self.divisions, "divisions"))
        if len(divisions) != len(size):
            raise InputError(f"has {len(divisions)} entries but size has {len(size)}; give one an axis", "divisions")
        settle(self, size=size, divisions=divisions)
        self._read_rule(("neighbours", "all", "overlapping"))
        if (nodes := math.prod(self._shape)) > MOST_NODES:
            most = "up to " * (not self.surely_connected or max(divisions) > _MOST_COUNTED_DIVISIONS)
            raise InputError(
                f"gives {nodes:,} nodes and {most}{_full_count(divisions, self.connect):,} candidate members, "
                f"over the limit of {MOST_NODES:,} nodes; use fewer",
                "divisions",
            )
        if self.domain is not None and len(self._points) < 2:
            key = "outline" if self.outline else "holes"
            raise InputError("leaves fewer than two nodes of the grid; use more divisions", key)
        if not len(self._steps):
            raise InputError(f"is below the node spacing of {self._cell.min():g}; raise it", "longest")
        self._require_modest(self.domain is None, "divisions")

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(cells + 1 for cells in self.divisions)

    @property
    def _cell(self) -> Floats:
        return np.asarray(np.divide(self.size, self.divisions))

    @cached_property
    def domain(self) -> Domain | None:
        if self.outline is None and not self.holes:
            return None
        width, height = self.size[:2]
        outline = self._snapped(self.outline or [(0, 0), (width, 0), (width, height), (0, height)], "outline")
        if (beyond := outline[~in_box(outline, np.zeros(2), np.array([width, height]))]).size:
            raise InputError(
                f"has the corner {spelt(beyond[0])} beyond the grid, which runs from (0, 0) to "
                f"({width:g}, {height:g}); move it, or enlarge the size",
                "outline",
            )
        return Domain(outline, [self._snapped(hole, f"holes.{k}") for k, hole in enumerate(self.holes)])

    def _snapped(self, polygon: Sequence[Sequence[float]], key: str) -> Floats:
        """A corner typed as 0.333333 is on the grid line at 1/3, as it would be in a selector."""
        corners, cell = np.array(polygon, dtype=float), self._cell[:2]
        lines = np.round(corners / cell) * cell
        close = np.abs(corners - lines) <= SELECTOR_TOLERANCE * max(self.size[:2])
        return np.array(read_polygon(np.where(close, lines, corners), key))

    @cached_property
    def _points(self) -> Ints:
        """The nodes, in cells from the origin."""
        points = np.indices(self._shape[::-1]).reshape(len(self.size), -1).T[:, ::-1]
        return points if self.domain is None else points[self.domain.holds(points * self._cell)]

    @cached_property
    def coordinates(self) -> Floats:
        return read_only(self._points * np.array(self.size) / self.divisions)

    @cached_property
    def node_ids(self) -> tuple[Id, ...]:
        return tuple(range(len(self._points)))

    def _allows(self, steps: Ints) -> Bools:
        """Which steps from node to node, in cells, make a candidate."""
        steps = np.abs(steps)
        allowed: Bools = steps.any(axis=1) & (np.linalg.norm(steps * self._cell, axis=1) <= self._reach)
        if self.connect != "overlapping":
            allowed &= (np.gcd.reduce(steps, axis=1) if self.connect == "all" else steps.max(axis=1)) == 1
        return allowed

    @cached_property
    def _steps(self) -> Ints:
        """The steps that lead to a node with a higher number."""
        reach = np.minimum(self.divisions, 1 if self.connect == "neighbours" else self._reach / self._cell + 1)
        reach = reach.astype(np.int32)
        steps = np.indices(2 * reach + 1, dtype=np.int32).reshape(len(reach), -1).T - reach
        last = steps[np.arange(len(steps)), len(reach) - 1 - (steps[:, ::-1] != 0).argmax(axis=1)]
        steps = steps[last > 0]
        return np.asarray(steps[self._allows(steps)], dtype=np.intp)

    @cached_property
    def _numbers(self) -> Ints:
        """The position of the node at each point of the lattice; -1 where it is dropped."""
        numbers = np.full(self._shape, -1, dtype=np.int32)
        numbers[tuple(self._points.T)] = np.arange(len(self._points))
        return read_only(numbers)

    @cached_property
    def _pair_count(self) -> int:
        if self.domain is None:
            return int((self._shape - np.abs(self._steps)).prod(axis=1).sum())
        # The autocorrelation of the nodes counts the pairs that are each step apart.
        padded, axes = [2 * points for points in self._shape], range(len(self.size))
        apart = np.fft.irfftn(np.abs(np.fft.rfftn(self._numbers >= 0, padded, axes)) ** 2, padded, axes)
        return int(np.rint(apart[tuple(self._steps.T)]).sum())

    def _pairs(self) -> Iterator[Ints]:
        for step in self._steps.tolist():
            moves = list(zip(step, self._shape, strict=True))
            start = self._numbers[tuple(slice(max(-s, 0), n - max(s, 0)) for s, n in moves)].T.ravel()
            end = self._numbers[tuple(slice(max(s, 0), n - max(-s, 0)) for s, n in moves)].T.ravel()
            pairs = np.column_stack([start, end])
            yield pairs if self.domain is None else pairs[(start >= 0) & (end >= 0)]

    @cached_property
    def member_count(self) -> int:
        return self._pair_count if self.domain is None else len(self.ends)

    @property
    def surely_connected(self) -> bool:
        return self.outline is None and not self.holes and bool(self._reach >= self._cell.max())

    def admits(self, ends: Ints) -> bool:
        if ((ends < 0) | (ends >= len(self._points))).any():
            return False
        allowed = self._allows(self._points[ends[:, 1]] - self._points[ends[:, 0]]).all()
        return bool(allowed and (self.domain is None or self.domain.joins(self.coordinates, ends).all()))

    def _encloses(self, points: Floats) -> Bools:
        return in_box(points, np.zeros(len(self.size)), np.array(self.size))

    def to_dict(self) -> dict[str, Any]:
        return {self.table: {"size": list(self.size), "divisions": list(self.divisions), **self._rule()}}


def _full_count(divisions: Sequence[int], connect: str) -> int:
    """The candidates of a whole grid, with no array of its nodes. Too many, for "all" on a very long grid."""
    nodes = math.prod(cells + 1 for cells in divisions)
    if connect == "neighbours":
        return (math.prod(3 * cells + 1 for cells in divisions) - nodes) // 2
    if connect == "overlapping" or max(divisions) > _MOST_COUNTED_DIVISIONS:
        return nodes * (nodes - 1) // 2
    # The pairs whose steps have the greatest common divisor d are those divisible by d, less its multiples'.
    exactly = [0] * (max(divisions) + 1)
    for d in range(max(divisions), 0, -1):
        ordered = math.prod((n + 1) * (2 * (n // d) + 1) - d * (n // d) * (n // d + 1) for n in divisions)
        exactly[d] = (ordered - nodes) // 2 - sum(exactly[2 * d :: d])
    return exactly[1]
