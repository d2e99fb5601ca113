"""A mesh that spans a closed polyline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay, KDTree

from kingpost.models.errors import InputError
from kingpost.models.membrane.mesh import MOST_VERTICES, Mesh, point_text, triples
from kingpost.models.membrane.symmetry import plane_of
from kingpost.models.values import Bools, Floats, Ints, positive, settle

_CELLS = 24
_MOST_POINTS = 5000
# A side that looks shorter than this share of its length is too steep to mesh in that view.
_STEEP = 0.1
_KEY = "surface.polyline"


@dataclass(frozen=True, kw_only=True)
class Polyline:
    """The corners of a frame, in order. They are the first vertices of the mesh."""

    points: tuple[tuple[float, ...], ...]
    spacing: float | None = None
    """The size of a cell. Unstated, a 24th of the frame's."""

    def __post_init__(self) -> None:
        points = triples(self.points, "points")
        size = np.ptp(points, axis=0).max()
        if np.abs(points[0] - points[-1]).max() <= 1e-9 * size:
            points = points[:-1]
        if not 3 <= len(points) <= _MOST_POINTS:
            raise InputError(f"has {len(points)} corners; give from 3 to {_MOST_POINTS:,}", "points")
        if pairs := KDTree(points).query_pairs(1e-6 * size):
            one, other = min(pairs)
            raise InputError(f"{one} and {other} are both at {point_text(points[one])}; keep one", "points")
        if np.linalg.svd(points - points[0], compute_uv=False)[1] <= 1e-6 * size:
            raise InputError("lie on one line, so they enclose nothing", "points")
        spacing = None if self.spacing is None else positive(self.spacing, "spacing")
        if spacing and (size / spacing) ** 2 > MOST_VERTICES:
            raise InputError(f"makes over {MOST_VERTICES:,} vertices; use a larger one", "spacing")
        settle(self, points=tuple(map(tuple, points.tolist())), spacing=spacing)

    @cached_property
    def view(self) -> Floats | None:
        """Three axes, along the last of which the frame does not cross itself: z if possible."""
        corners = np.array(self.points) - self.points[0]
        corners /= np.abs(corners).max()
        sides = np.roll(corners, -1, axis=0) - corners
        normal = np.cross(corners, sides).sum(axis=0)
        facing = np.roll(np.linalg.svd(normal[None])[2], -1, axis=0)
        for axes in (np.eye(3), facing):
            seen = np.linalg.norm(sides @ axes[:2].T, axis=1) / np.linalg.norm(sides, axis=1)
            open_to_view = abs(normal @ axes[2]) > max(0.3 * float(np.linalg.norm(normal)), 1e-9)
            if open_to_view and seen.min() > _STEEP and _crossing(corners @ axes[:2].T) is None:
                return axes
        if np.linalg.svd(corners, compute_uv=False)[2] < 1e-6:
            side = _crossing(corners @ np.linalg.svd(corners, full_matrices=False)[2][:2].T) or 0
            raise InputError(
                f"crosses itself after {point_text(np.array(self.points[side]))}; reorder the points", _KEY
            )
        return None

    def directions(self) -> Floats | str:
        return "normal" if self.view is None else self.view[2]

    def mesh(self, seams: Sequence[object] = ()) -> Mesh:
        """A grid seen in `view`, or else on a disc, lifted as a harmonic function.

        Seen along z, the grid has a line at each seam such as "x=1".
        """
        corners, view = np.array(self.points), self.view
        spacing = self.spacing or float(np.ptp(corners, axis=0).max()) / _CELLS
        planes = [plane for seam in seams if isinstance(seam, str) and (plane := plane_of(seam))]
        upright = view is not None and np.array_equal(view, np.eye(3))
        levels = [[level for axis, level in planes if axis == own and upright] for own in range(2)]
        rim = _divided(corners, spacing, levels)
        if view is None:
            lengths = np.linalg.norm(np.roll(rim, -1, axis=0) - rim, axis=1)
            turn = 2 * np.pi * (np.cumsum(lengths) - lengths) / lengths.sum()
            outline = np.column_stack([np.cos(turn), np.sin(turn)]) * lengths.sum() / (2 * np.pi)
        else:
            outline = rim @ view[:2].T
        flat, triangles, held = _triangulated(outline, rim, spacing, levels)
        vertices = _lifted(flat, triangles, held)
        if view is not None:
            free = np.isnan(held[:, 0])
            vertices[free] = np.column_stack([flat, vertices @ view[2]])[free] @ view
        triangles = triangles[np.lexsort(flat[triangles].mean(axis=1).T)]
        order = KDTree(rim).query(corners)[1]
        order = np.concatenate([order, np.setdiff1d(np.arange(len(flat)), order)])
        return Mesh(vertices[order], np.argsort(order)[triangles])


def _divided(corners: Floats, spacing: float, levels: list[list[float]]) -> Floats:
    """Points along the frame, at its corners, at the seams, and evenly between."""
    points = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        side = end - start
        cuts = [(level - start[axis]) / side[axis] for axis in range(2) if side[axis] for level in levels[axis]]
        points.append(start + _marks(0.0, 1.0, cuts, spacing / float(np.linalg.norm(side)))[:-1, None] * side)
    return np.concatenate(points)


def _marks(low: float, high: float, cuts: Sequence[float], spacing: float) -> Floats:
    room, stops = 1e-7 * (high - low), [low]
    for cut in sorted(cuts):
        if stops[-1] + room < cut < high - room:
            stops.append(cut)
    runs = (np.linspace(a, b, max(round((b - a) / spacing), 1), endpoint=False) for a, b in pairwise([*stops, high]))
    return np.concatenate([*runs, [high]])


def _triangulated(
    outline: Floats, rim: Floats, spacing: float, levels: list[list[float]]
) -> tuple[Floats, Ints, Floats]:
    """Plane points, their triangles, and the place in space of those on the frame, with NaN for the rest."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    lines = (_marks(low[axis], high[axis], levels[axis], spacing) for axis in range(2))
    grid = np.column_stack([values.ravel() for values in np.meshgrid(*lines)])
    dense = np.concatenate([outline + share * (np.roll(outline, -1, axis=0) - outline) for share in np.arange(4) / 4])
    grid = grid[_inside(grid, outline) & (KDTree(dense).query(grid)[0] > 0.55 * spacing)]
    flat, held = np.concatenate([outline, grid]), np.concatenate([rim, np.full((len(grid), 3), np.nan)])
    wanted = np.column_stack([np.arange(len(rim)), np.roll(np.arange(len(rim)), -1)])
    for axis, level in [(own, level) for own in range(2) for level in levels[own]]:
        on = np.flatnonzero(np.abs(flat[:, axis] - level) < 1e-6 * (high - low).max())
        on = on[np.argsort(flat[on, 1 - axis])]
        steps = np.column_stack([on[:-1], on[1:]])
        along_rim = (steps < len(rim)).all(axis=1) & np.isin(np.ptp(steps, axis=1), (1, len(rim) - 1))
        wanted = np.concatenate([wanted, steps[_inside(flat[steps].mean(axis=1), outline) & ~along_rim]])
    on_rim = np.arange(len(wanted)) < len(rim)
    # Far points keep the frame off the hull, and a slight shear turns every cell's diagonal the same way.
    far, shear = np.array([[-3, -3], [4, -3], [4, 4], [-3, 4]]), np.array([[1, 0], [-1e-3, 1]])
    for _ in range(20):
        triangles = Delaunay(np.concatenate([(flat - low) / (high - low).max(), far]) @ shear).simplices.astype(np.intp)
        triangles = triangles[(triangles < len(flat)).all(axis=1)]
        present = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1) @ (len(flat), 1)
        if not (missing := ~np.isin(np.sort(wanted, axis=1) @ (len(flat), 1), present)).any():
            return flat, triangles[_inside(flat[triangles].mean(axis=1), outline)], held
        # A side that the triangulation lacks is halved until it appears.
        split, new = wanted[missing], len(flat) + np.arange(missing.sum())
        flat = np.concatenate([flat, flat[split].mean(axis=1)])
        held = np.concatenate([held, np.where(on_rim[missing, None], held[split].mean(axis=1), np.nan)])
        wanted = np.concatenate([wanted[~missing], *(np.column_stack([end, new]) for end in split.T)])
        on_rim = np.concatenate([on_rim[~missing], on_rim[missing], on_rim[missing]])
        if len(new) > 4 * len(rim):
            break
    place = point_text(rim[np.linalg.norm(outline - flat[-1], axis=1).argmin()])
    raise InputError(f"is too narrow to mesh near {place}; use a smaller spacing", _KEY)


def _lifted(flat: Floats, triangles: Ints, held: Floats) -> Floats:
    """Harmonic in the plane points, by the cotangent Laplacian."""
    a, b, c = (np.roll(triangles, turn, axis=1).ravel() for turn in range(3))
    one, other = flat[b] - flat[a], flat[c] - flat[a]
    links = coo_array(((one * other).sum(axis=1) / np.abs(_turn(one, other)), (b, c)), shape=(len(flat), len(flat)))
    weights = (links + links.T).tocsr()
    laplacian, free, vertices = (diags_array(weights.sum(axis=1)) - weights).tocsr(), np.isnan(held[:, 0]), held.copy()
    if free.any():
        vertices[free] = splu(laplacian[free][:, free].tocsc()).solve(-laplacian[free][:, ~free] @ held[~free])
    return vertices


def _inside(points: Floats, outline: Floats) -> Bools:
    inside = np.zeros(len(points), dtype=bool)
    for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        level = (start[1] > points[:, 1]) != (end[1] > points[:, 1])
        inside ^= level & ((_turn(end - start, points - start) > 0) == (end[1] > start[1]))
    return inside


def _crossing(outline: Floats) -> int | None:
    """A side that meets another which is not its neighbour."""
    starts, ends = outline, np.roll(outline, -1, axis=0)
    for side, (a, b) in enumerate(zip(starts, ends, strict=True)):
        c, d = (points[side + 2 : len(outline) - (side == 0)] for points in (starts, ends))
        boxes = ((np.minimum(c, d) <= np.maximum(a, b) + 1e-9) & (np.minimum(a, b) <= np.maximum(c, d) + 1e-9)).all(
            axis=1
        )
        astride = np.maximum(_turn(b - a, c - a) * _turn(b - a, d - a), _turn(d - c, a - c) * _turn(d - c, b - c))
        if (boxes & (astride <= 1e-24)).any():
            return side
    return None


def _turn(one: Floats, other: Floats) -> Floats:
    return one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
