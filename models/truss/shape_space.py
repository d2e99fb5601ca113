"""The ranges and links of a shape problem, resolved to coordinates and reduced to independent moves."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import sparse

from kingpost.models.errors import InputError, listing
from kingpost.models.selectors import AXES, SELECTOR_TOLERANCE, axes_of
from kingpost.models.truss.shape import Shape, Together
from kingpost.models.truss.structure import SHORTEST_MEMBER, Truss
from kingpost.models.values import Bools, Floats, Ints

if TYPE_CHECKING:
    from kingpost.models.truss.problem import TrussProblem


@dataclass(frozen=True, eq=False)
class ShapeSpace:
    """Coordinates are numbered as in `coordinates.ravel()`. A move is a distance from the given place."""

    truss: Truss
    ranges: Floats
    """The least and greatest value stated for each coordinate, shape (2, coordinates); infinite where none is."""
    links: Ints
    """Rows (a, b, sign): coordinate a moves by sign times the move of coordinate b."""
    directions: sparse.csr_array
    """The move of every coordinate for a unit of each variable, shape (variables, coordinates)."""
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, problem: "TrussProblem", shape: Shape) -> Self:
        truss, ranges = problem.truss, _ranges(problem, shape)
        ranged = np.isfinite(ranges[0])
        mirrors = {str(axis): _images(truss, str(axis), at) for axis, at in shape.mirror.items()}
        links = np.vstack([np.empty((0, 3), np.intp), *_mirrored(truss, mirrors), *_together(problem, shape)])
        directions = _directions(links, ranged)
        moves, rounding = ranges - truss.coordinates.ravel(), SELECTOR_TOLERANCE * np.ptp(truss.coordinates, 0).max()
        lower, upper = np.full((2, directions.shape[0]), [[-np.inf], [np.inf]])
        entries = directions.tocoo()
        ends = np.sort(moves[:, entries.col] * entries.data, axis=0)
        np.maximum.at(lower, entries.row, ends[0])
        np.minimum.at(upper, entries.row, ends[1])
        space = cls(truss, ranges, links, directions, np.minimum(lower, upper), upper)
        clash = ~space.movable & ((moves[0] > rounding) | (moves[1] < -rounding))
        clash[entries.col[(lower > upper + SHORTEST_MEMBER * rounding / SELECTOR_TOLERANCE)[entries.row]]] = True
        if clash.any():
            raise InputError(
                f"no place is within all the ranges and links of {space.named(clash)}; widen the ranges", "shape.nodes"
            )
        for axis, image in mirrors.items():
            if (alone := space.movable & np.repeat(image < 0, truss.dimension)).any():
                raise InputError(
                    f"{space.named(alone)} may move but has no single mirror image among the given nodes; "
                    "move the plane, or give the nodes symmetric places",
                    f"shape.mirror.{axis}",
                )
        if not directions.shape[0]:
            raise InputError("the links hold every coordinate that has a range; drop a link", "shape")
        return space

    @property
    def movable(self) -> Bools:
        return np.bincount(self.directions.indices, minlength=self.truss.coordinates.size) > 0

    @property
    def stretchable(self) -> Bools:
        """The members whose ends can move relative to each other."""
        dimension = self.truss.dimension
        first, second = (self.truss.ends.T[:, :, None] * dimension + np.arange(dimension)).reshape(2, -1)
        relative = abs(self.directions[:, first] - self.directions[:, second]).sum(axis=0)
        return np.asarray(relative.reshape(-1, dimension).any(axis=1))

    def moved(self, moves: Floats) -> Truss:
        points = self.truss.coordinates + (moves @ self.directions).reshape(self.truss.coordinates.shape)
        return Truss(dict(zip(self.truss.nodes, points.tolist(), strict=True)), self.truss.members, self.truss.groups)

    def named(self, chosen: Bools) -> str:
        """Some coordinates in words."""
        nodes, axes = np.nonzero(chosen.reshape(self.truss.coordinates.shape))
        return "node " + listing(f"{self.truss.node_ids[n]} ({AXES[a]})" for n, a in zip(nodes, axes, strict=True))


def _axis(name: object, dimension: int, key: str) -> int:
    return axes_of(name, dimension, f"{key}.{name}")[0]


def _ranges(problem: "TrussProblem", shape: Shape) -> Floats:
    """Rows that meet at a coordinate all hold."""
    least, most = np.full(problem.fixed.shape, -np.inf), np.full(problem.fixed.shape, np.inf)
    for node, row in shape.nodes.items():
        key = f"shape.nodes.{node}"
        for axis, ends in row.items():
            where = problem.select(node, key), _axis(axis, problem.dimension, key)
            least[where], most[where] = np.maximum(least[where], ends[0]), np.minimum(most[where], ends[1])
    return np.array([least.ravel(), most.ravel()])


def _images(truss: Truss, axis: str, at: float) -> Ints:
    """The position of each node's mirror image; -1 where there is none, or more than one."""
    from scipy.spatial import KDTree

    points, across = truss.coordinates.copy(), _axis(axis, truss.dimension, "shape.mirror")
    points[:, across] = 2 * at - points[:, across]
    misses, nearest = KDTree(truss.coordinates).query(points, k=2, p=np.inf)
    hits = misses <= 2 * SELECTOR_TOLERANCE * np.ptp(points, axis=0).max()
    return np.where(hits[:, 0] & ~hits[:, 1], nearest[:, 0], -1)


def _mirrored(truss: Truss, mirrors: dict[str, Ints]) -> Iterator[Ints]:
    for across, image in mirrors.items():
        nodes = np.flatnonzero(image >= 0)
        for axis in range(truss.dimension):
            sign = np.full(len(nodes), -1 if AXES[axis] == across else 1)
            yield np.column_stack([nodes * truss.dimension + axis, image[nodes] * truss.dimension + axis, sign])


def _together(problem: "TrussProblem", shape: Shape) -> Iterator[Ints]:
    dimension, key = problem.dimension, "shape.together"
    for row in shape.together:
        assert isinstance(row, Together)
        nodes = np.unique([place for node in row.nodes for place in problem.select(node, f"{key}.nodes")])
        if len(nodes) < 2:
            raise InputError("names fewer than two nodes; list those that move as one", f"{key}.nodes")
        for axis in range(dimension) if row.axes is None else axes_of(row.axes, dimension, f"{key}.axes"):
            places = nodes * dimension + axis
            yield np.column_stack([places[1:], places[:-1], np.ones(len(nodes) - 1, np.intp)])


def _directions(links: Ints, ranged: Bools) -> sparse.csr_array:
    """One variable for each linked set of coordinates that has a range.

    The graph has a vertex for each move and one for its negative. A move that is linked to its own negative is zero.
    """
    from scipy.sparse.csgraph import connected_components

    size, (first, second, sign) = len(ranged), links.T
    edges = np.append(first, first + size), np.append(second + size * (sign < 0), second + size * (sign > 0))
    graph = sparse.coo_array((np.ones(2 * len(links)), edges), shape=(2 * size, 2 * size))
    forward, backward = connected_components(graph, directed=False)[1].reshape(2, size)
    family = np.minimum(forward, backward)
    moving = np.flatnonzero((forward != backward) & np.isin(family, family[ranged]))
    families, variable = np.unique(family[moving], return_inverse=True)
    signs = np.where(forward < backward, 1.0, -1.0)[moving]
    return sparse.csr_array((signs, (variable, moving)), shape=(len(families), size))
