"""Where members may lie: inside an outline and outside its holes, the boundary included."""

from collections.abc import Sequence

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.polygons import TOUCHING, anticlockwise, cross, is_convex, locate, meet, spelt
from kingpost.models.values import Bools, Floats, Ints


class Domain:
    """A region of the xy plane, unbounded if it has no outline. A point's z plays no part."""

    def __init__(self, outline: Floats | None, holes: Sequence[Floats]) -> None:
        # The material is on the left of every edge.
        self.outline = None if outline is None else anticlockwise(outline)
        self.holes = [anticlockwise(hole)[::-1] for hole in holes]
        self.rings = ([] if self.outline is None else [self.outline]) + self.holes
        self._tolerance = TOUCHING * float(np.ptp(np.concatenate(self.rings), axis=0).max())
        self._require_holes_apart()
        # No segment between two points of a convex outline can leave it.
        self._obstacles = self.holes if self.outline is None or is_convex(self.outline) else self.rings

    def _require_holes_apart(self) -> None:
        outline, tolerance = self.outline, self._tolerance
        boxes = np.array([(hole.min(axis=0) - tolerance, hole.max(axis=0)) for hole in self.holes])
        for position, hole in enumerate(self.holes):
            key, name = f"holes.{position}", f"the hole with a corner at {spelt(hole[0])}"
            if outline is not None and meet(outline, hole, tolerance):
                raise InputError(f"{name} crosses or touches the outline; move it in, or notch the outline", key)
            if outline is not None and not locate(outline, hole, tolerance)[0].all():
                raise InputError(f"{name} lies outside the outline; move it inside", key)
            close = (boxes[:position, 0] <= boxes[position, 1]) & (boxes[:position, 1] >= boxes[position, 0])
            for earlier in np.flatnonzero(close.all(axis=1)):
                other = self.holes[earlier]
                nested = locate(other, hole, tolerance)[0].any() or locate(hole, other, tolerance)[0].any()
                if nested or meet(other, hole, tolerance):
                    raise InputError(f"{name} overlaps or touches hole {earlier}; part them, or make them one", key)

    def holds(self, points: Floats) -> Bools:
        """Which points lie in the domain."""
        points, held = points[:, :2], np.ones(len(points), dtype=bool)
        if self.outline is not None:
            held &= np.logical_or(*locate(self.outline, points, self._tolerance))
        for hole in self.holes:
            held &= ~locate(hole, points, self._tolerance)[0]
        return held

    def joins(self, points: Floats, ends: Ints) -> Bools:
        """Which pairs of points see each other. The points must lie in the domain."""
        points, tolerance = points[:, :2], self._tolerance
        first, second = ends[:, 0].astype(np.intp), ends[:, 1].astype(np.intp)
        clear = np.ones(len(ends), dtype=bool)
        for ring in self._obstacles:
            # One bit for each side of the ring's box: two points beyond the same side cannot meet it.
            beyond = np.hstack([points < ring.min(axis=0) - tolerance, points > ring.max(axis=0) + tolerance])
            code = np.packbits(beyond, axis=1)[:, 0]
            rows = np.flatnonzero(clear & (code[first] & code[second] == 0))
            a, b = first[rows], second[rows]
            for before, corner, after in zip(np.roll(ring, 1, axis=0), ring, np.roll(ring, -1, axis=0), strict=True):
                height = cross(after - corner, points - corner) / np.linalg.norm(after - corner)
                side = (np.sign(height) * (np.abs(height) > tolerance)).astype(np.int8)
                near = np.flatnonzero(side[a] * side[b] <= 0)
                near = near[clear[rows[near]]]
                start, end = a[near], b[near]
                outer = np.minimum(side[start], side[end]) < 0
                leaves = self._leaves(points.take(start, 0), points.take(end, 0), outer, before, corner, after)
                clear[rows[near[leaves]]] = False
        return clear

    def _leaves(self, start: Floats, end: Floats, outer: Bools, before: Floats, corner: Floats, after: Floats) -> Bools:
        """Which segments leave through the edge from `corner` to `after`, or through `corner` itself.

        All of them reach the edge's line, and those marked `outer` have an end on its outer side.
        """
        span, offset = end - start, corner - start
        length = np.hypot(span[:, 0], span[:, 1])
        slack = self._tolerance * length
        here, there = cross(span, offset), cross(span, after - start)
        leaves: Bools = outer & (np.minimum(here, there) < -slack) & (np.maximum(here, there) > slack)

        grazing = np.flatnonzero((np.abs(here) <= slack) & (length > self._tolerance))
        span, length = span[grazing], length[grazing]
        along = np.sum(span * offset[grazing], axis=1) / length
        on = (along >= -self._tolerance) & (along <= length + self._tolerance)
        convex = cross(corner - before, after - corner) > 0
        for way, goes_on in ((span, along < length - self._tolerance), (-span, along > self._tolerance)):
            left = [
                cross(edge, way) >= -2 * self._tolerance * np.maximum(length, np.linalg.norm(edge))
                for edge in (corner - before, after - corner)
            ]
            inward = left[0] & left[1] if convex else left[0] | left[1]
            leaves[grazing[on & goes_on & ~inward]] = True
        return leaves
