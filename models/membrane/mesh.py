"""A triangle mesh with a boundary."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from kingpost.models.errors import InputError
from kingpost.models.values import LARGEST, Bools, Floats, Ints, read_only, require_at_most, settle

# A triangle lower than this share of its longest side has no usable angles.
SLIVER = 1e-8
MOST_VERTICES = 2_000_000
_KEY = "surface.mesh"


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """One connected, two-sided surface with a boundary. Vertices and triangles are counted from 0.

    Triangles keep their order, but any that runs against most of the others is turned over.
    Side k of a triangle is the one opposite its corner k.
    """

    vertices: Floats
    triangles: Ints

    def __post_init__(self) -> None:
        vertices, corners = triples(self.vertices, f"{_KEY}.vertices"), triples(self.triangles, f"{_KEY}.triangles")
        require_at_most(len(vertices), MOST_VERTICES, "vertices", _KEY)
        require_at_most(len(corners), 2 * MOST_VERTICES, "triangles", _KEY)
        if (wrong := (corners % 1 != 0) | (corners < 0) | (corners >= len(vertices))).any():
            raise InputError(
                f"triangle {np.argwhere(wrong)[0, 0]} names vertex {corners[wrong][0]:g}; "
                f"use whole numbers from 0 to {len(vertices) - 1}",
                f"{_KEY}.triangles",
            )
        settle(self, vertices=read_only(vertices), triangles=corners.astype(np.intp))
        self._require_proper_triangles()
        settle(self, triangles=read_only(self._oriented()))
        self._require_one_fan_each()
        if not self.on_boundary.any():
            raise InputError(f"the surface through {self.place(0)} is closed; cut it open along its frame", _KEY)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mesh) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.triangles.tobytes())

    def __repr__(self) -> str:
        return f"Mesh({len(self.vertices)} vertices, {len(self.triangles)} triangles)"

    @cached_property
    def edges(self) -> Ints:
        """Shape (edges, 2), the lower vertex first, in sorted order."""
        return self._edge_table[0]

    @cached_property
    def sides(self) -> Ints:
        """Shape (triangles, 3): the edge that each side is."""
        return self._edge_table[1]

    @cached_property
    def edge_triangles(self) -> Ints:
        """Shape (edges, 2). The second is -1 on the boundary."""
        return read_only(_sides_of_edges(self.sides) // 3)

    @cached_property
    def boundary_edges(self) -> Ints:
        """Shape (edges on the boundary, 2), each running with the surface on its left."""
        return read_only(_directed(self.triangles)[self.edge_triangles[self.sides.ravel(), 1] < 0])

    @cached_property
    def on_boundary(self) -> Bools:
        """By vertex."""
        return read_only(np.isin(np.arange(len(self.vertices)), self.boundary_edges))

    @cached_property
    def interior(self) -> Ints:
        """The vertices off the boundary."""
        return read_only(np.flatnonzero(~self.on_boundary))

    @cached_property
    def boundary_loops(self) -> tuple[Ints, ...]:
        """The vertices of each closed part of the boundary in order, the first not repeated."""
        following, loops = dict(self.boundary_edges.tolist()), []
        while following:
            loop = [min(following)]
            while (vertex := following.pop(loop[-1])) != loop[0]:
                loop.append(vertex)
            loops.append(read_only(np.array(loop)))
        return tuple(loops)

    @cached_property
    def size(self) -> float:
        """The longest side of the bounding box."""
        return float(np.ptp(self.vertices, axis=0).max())

    def area_vectors(self, vertices: Floats | None = None) -> Floats:
        """Each triangle's unit normal times its area, with the vertices where given."""
        a, b, c = (self.vertices if vertices is None else vertices)[self.triangles.T]
        return np.asarray(np.cross(b - a, c - a) / 2, dtype=np.float64)

    def vertex_normals(self, vertices: Floats | None = None) -> Floats:
        """Unit normals, from the triangles round each vertex weighted by area."""
        total = np.zeros_like(self.vertices)
        np.add.at(total, self.triangles, self.area_vectors(vertices)[:, None] / self.size**2)
        return np.asarray(total / np.maximum(np.linalg.norm(total, axis=1, keepdims=True), 1e-300))

    def slivers(self, vertices: Floats | None = None) -> Ints:
        """The triangles that have next to no area."""
        points = ((self.vertices if vertices is None else vertices) - self.vertices[0]) / (self.size or 1.0)
        corners = points[self.triangles]
        longest = ((corners - np.roll(corners, 1, axis=1)) ** 2).sum(axis=2).max(axis=1)
        return np.flatnonzero(~(2 * np.linalg.norm(self.area_vectors(points), axis=1) > SLIVER * longest))

    def place(self, *vertices: Any) -> str:
        """A vertex or an edge, for a message."""
        names = [f"vertex {vertex} at {point_text(self.vertices[vertex])}" for vertex in vertices]
        return names[0] if len(names) == 1 else f"the edge from {names[0]} to {names[1]}"

    def triangle_place(self, triangle: Any) -> str:
        return f"triangle {triangle} near {point_text(self.vertices[self.triangles[triangle]].mean(axis=0))}"

    def to_dict(self) -> dict[str, Any]:
        return {"vertices": self.vertices.tolist(), "triangles": self.triangles.tolist()}

    @cached_property
    def _edge_table(self) -> tuple[Ints, Ints]:
        return _edges(self.triangles)

    def _require_proper_triangles(self) -> None:
        if (thin := self.slivers()).size:
            raise InputError(f"{self.triangle_place(thin[0])} is degenerate, as it has no area; remesh there", _KEY)
        if (unused := np.setdiff1d(np.arange(len(self.vertices)), self.triangles)).size:
            raise InputError(f"{self.place(unused[0])} is in no triangle; remove it", _KEY)
        _, first, uses = np.unique(np.sort(self.triangles, axis=1), axis=0, return_index=True, return_counts=True)
        if uses.max() > 1:
            raise InputError(f"{self.triangle_place(first[uses.argmax()])} is given twice; keep one", _KEY)

    def _oriented(self) -> Ints:
        edges, sides = _edges(self.triangles)
        if (uses := np.bincount(sides.ravel())).max() > 2:
            place = self.place(*edges[uses.argmax()])
            raise InputError(f"is non-manifold: {uses.max()} triangles meet at {place}; keep two", _KEY)
        pairs = _sides_of_edges(sides)
        one, other = pairs[pairs[:, 1] >= 0].T
        count, starts = len(self.triangles), _directed(self.triangles)[:, 0]
        # Node t is a triangle's front and t + count its back. Neighbours that disagree join front to back.
        clash = count * (starts[one] == starts[other])
        rows, columns = one // 3, other // 3
        face = components(2 * count, np.r_[rows, rows + count], np.r_[columns + clash, columns + count - clash])
        if face[0] == face[count]:
            place = self.place(*edges[sides.ravel()[one[clash.argmax()]]])
            raise InputError(f"is one-sided, like a Möbius strip: its faces swap at {place}; cut it there", _KEY)
        if (apart := ~np.isin(face[:count], face[[0, count]])).any():
            self._require_one_fan_each()
            place = self.triangle_place(apart.argmax())
            raise InputError(f"{place} is not joined to {self.triangle_place(0)}; give one connected surface", _KEY)
        turned = face[:count] != face[0]
        turned ^= 2 * turned.sum() > count
        return np.where(turned[:, None], self.triangles[:, ::-1], self.triangles)

    def _require_one_fan_each(self) -> None:
        """The triangles round a vertex must be joined by edges."""
        # Node 2e + k is the end k of edge e. A corner joins the ends of the two sides that meet there.
        ends = [
            2 * (side := np.roll(self.sides, turn, axis=1)) + (self.edges[side, 1] == self.triangles) for turn in (1, 2)
        ]
        fan = components(self.edges.size, ends[0].ravel(), ends[1].ravel())
        fans = np.bincount(self.edges.ravel()[np.unique(fan, return_index=True)[1]])
        if fans.max() > 1:
            place = self.place(fans.argmax())
            raise InputError(f"is non-manifold: {fans.max()} sheets touch only at {place}; join or part them", _KEY)


def components(count: int, one: Ints, other: Ints) -> Ints:
    """The connected part that each of `count` nodes is in, numbered in order of first appearance."""
    links = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)


def triples(value: object, key: str) -> Floats:
    """A copy of one or more rows of three finite numbers."""
    try:
        rows = np.array(value)
    except ValueError:
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 3 or not len(rows) or rows.dtype.kind not in "iuf":
        raise InputError("expected a list of rows of three numbers each", key)
    rows = rows.astype(np.float64)
    if (wild := ~(np.abs(rows) <= LARGEST)).any():
        raise InputError(f"row {np.argwhere(wild)[0, 0]} holds {rows[wild][0]}; give finite numbers", key)
    return rows


def point_text(point: Floats) -> str:
    return f"({', '.join(f'{value + 0.0:.6g}' for value in point)})"


def _directed(triangles: Ints) -> Ints:
    """Row 3t + k holds the start and the end of side k of triangle t."""
    return triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)


def _edges(triangles: Ints) -> tuple[Ints, Ints]:
    low, high = np.sort(_directed(triangles), axis=1).T
    span = int(triangles.max()) + 1
    codes, sides = np.unique(low * span + high, return_inverse=True)
    return read_only(np.column_stack(np.divmod(codes, span))), read_only(sides.reshape(-1, 3))


def _sides_of_edges(sides: Ints) -> Ints:
    """For each edge its one or two sides, as 3t + k, and -1 for none."""
    order, uses = np.argsort(sides.ravel(), kind="stable"), np.bincount(sides.ravel())
    last = np.cumsum(uses) - 1
    return np.column_stack([order[last - uses + 1], np.where(uses > 1, order[last], -1)])
