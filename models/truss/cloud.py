"""Ground structures on a user's own nodes."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.domain import Domain
from kingpost.models.truss.ground import CHUNK, Ground, in_box
from kingpost.models.truss.polygons import TOUCHING
from kingpost.models.truss.structure import SHORTEST_MEMBER, find_pairs, read_nodes
from kingpost.models.values import Bools, Floats, Id, Ints, read_only, settle

# In radians. The mechanics take members this close as collinear, so a chain can stand in for the bar it hides.
_COLLINEAR = 1e-7
# Two directions that no regular pattern of nodes is square to.
_SWEEP = np.array([0.7548776662, 0.5698402910, 0.3247179572])
_ACROSS = np.array([-0.5497004779, 0.6710436067, 0.4191725134])


@dataclass(frozen=True, repr=False)
class NodeCloud(Ground):
    """Candidate members between given nodes: a dict by id, or a list or array numbered from 0.

    `connect` is "all" (each pair with no node between) or "overlapping" (each pair). No candidate is longer than
    `longest`, leaves the polygon `outline` or enters one of the `holes`; in 3D the polygons are extruded along z.
    Nodes outside are left out. The member from node "a" to the later node "b" is "a-b".
    """

    table: ClassVar[str] = "candidates"
    size_key: ClassVar[str] = "nodes"

    nodes: Any
    connect: str = "all"
    _: KW_ONLY
    longest: float | None = None
    outline: Sequence[Sequence[float]] | None = None
    holes: Sequence[Sequence[Sequence[float]]] = ()

    def __post_init__(self) -> None:
        settle(self, nodes=read_nodes(self.nodes))
        self._read_rule(("all", "overlapping"))
        if len(self.node_ids) < 2:
            raise InputError("leaves fewer than two nodes; add nodes inside", "outline" if self.outline else "holes")
        gaps, nearest = self._tree.query(self.coordinates, k=2)
        closest = gaps[:, 1].argmin()
        if gaps[closest, 1] <= SHORTEST_MEMBER * np.ptp(self.coordinates, axis=0).max():
            first, second = (self.node_ids[position] for position in sorted(nearest[closest]))
            raise InputError(f"coincides with node {first}; move or remove one", f"nodes.{second}")
        if gaps[closest, 1] > self._reach:
            raise InputError(f"is below the least node spacing of {gaps[closest, 1]:g}; raise it", "longest")
        self._require_modest(self.domain is None and self.connect == "overlapping", "nodes")

    def __repr__(self) -> str:
        return f"NodeCloud({self.dimension}D, {len(self.node_ids)} nodes, connect={self.connect!r})"

    @cached_property
    def domain(self) -> Domain | None:
        if self.outline is None and not self.holes:
            return None
        return Domain(np.array(self.outline) if self.outline else None, [np.array(hole) for hole in self.holes])

    @cached_property
    def node_ids(self) -> tuple[Id, ...]:
        if self.domain is None:
            return tuple(self.nodes)
        held = self.domain.holds(np.array(list(self.nodes.values())))
        return tuple(name for name, kept in zip(self.nodes, held, strict=True) if kept)

    @cached_property
    def coordinates(self) -> Floats:
        return read_only(np.array([self.nodes[name] for name in self.node_ids]))

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.coordinates)

    @cached_property
    def _pair_count(self) -> int:
        nodes = len(self.node_ids)
        near = nodes**2 if self.longest is None else self._tree.count_neighbors(self._tree, self._reach * (1 + 1e-12))
        return int(near - nodes) // 2

    def _pairs(self) -> Iterator[Ints]:
        points = self.coordinates
        # A node between two others is between them in this order too, so each node need only look ahead.
        order = np.argsort((points - points[0]) @ _SWEEP[: self.dimension])
        rank = np.argsort(order)
        for place, node in enumerate(order[:-1]):
            if self.longest is None:
                others = order[place + 1 :]
            else:
                others = np.array(self._tree.query_ball_point(points[node], self._reach))
                others = others[rank[others] > place]
            if self.connect == "all":
                others = others[_in_sight(points.take(others, axis=0) - points[node])]
            yield np.column_stack([np.minimum(others, node), np.maximum(others, node)])

    def admits(self, ends: Ints) -> bool:
        found = np.zeros(len(ends), dtype=bool)
        for start in range(0, self.member_count, CHUNK):
            found |= find_pairs(self.ends[start : start + CHUNK], ends) >= 0
        return bool(found.all())

    @cached_property
    def _faces(self) -> Floats:
        """The convex hull, as rows (normal, offset) about the first node. It may be flat, or a line."""
        from scipy.spatial import ConvexHull

        local = self.coordinates - self.coordinates[0]
        axes = np.linalg.svd(np.vstack([local, np.zeros_like(local[:1])]), full_matrices=False)[2]
        spread = local @ axes.T
        normals = np.vstack([axes, -axes])
        faces = np.column_stack([normals, -(local @ normals.T).max(axis=0)])
        extents = np.ptp(spread, axis=0)
        if (wide := extents > TOUCHING * extents.max()).sum() < 2:
            return faces
        hull = ConvexHull(spread[:, wide]).equations
        return np.vstack([faces, np.column_stack([hull[:, :-1] @ axes[wide], hull[:, -1]])])

    def _encloses(self, points: Floats) -> Bools:
        low, high = self.coordinates.min(axis=0), self.coordinates.max(axis=0)
        if self.outline is not None:
            low[:2], high[:2] = np.min(self.outline, axis=0), np.max(self.outline, axis=0)
            return in_box(points, low, high)
        local, inside = points - self.coordinates[0], np.ones(len(points), dtype=bool)
        for face in self._faces:
            inside &= local @ face[:-1] + face[-1] <= TOUCHING * (high - low).max()
        return inside

    def to_dict(self) -> dict[str, Any]:
        return {"nodes": {str(name): list(point) for name, point in self.nodes.items()}, self.table: self._rule()}


def _in_sight(spans: Floats) -> Bools:
    """Which vectors have no shorter one in the same direction."""
    lengths = np.sqrt(np.einsum("ij,ij->i", spans, spans))
    directions = spans / lengths[:, None]
    keys = directions @ _ACROSS[: spans.shape[1]]
    seen = np.ones(len(spans), dtype=bool)
    # Sorted by one component, equal directions are close in the list, though others may come between them.
    rivals, shift = np.argsort(keys), 1
    while (close := np.flatnonzero(keys[rivals[shift:]] - keys[rivals[:-shift]] <= _COLLINEAR)).size:
        first, second = rivals[close], rivals[close + shift]
        turn = directions.take(first, axis=0) - directions.take(second, axis=0)
        same = np.einsum("ij,ij->i", turn, turn) <= _COLLINEAR**2
        seen[np.where(lengths[first] > lengths[second], first, second)[same]] = False
        rivals, shift = rivals[seen[rivals]], 1 if same.any() else shift + 1
    return seen
