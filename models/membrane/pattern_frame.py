"""The frame along which a membrane's edge may slide: smooth curves through the boundary vertices, between corners."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from kingpost.models.values import Bools, Floats, Ints

# The frame has a corner where it turns by more than this, or several times more than at both neighbours.
_CORNER, _KINK, _ABRUPT = np.radians(30.001), np.radians(1), 4


class Frame:
    """`sliding` lists the boundary vertices that may move, and `start` how far along their curve they lie."""

    def __init__(self, vertices: Floats, loops: Sequence[Ints], *, slides: bool = True) -> None:
        self._curves: list[tuple[CubicSpline, slice]] = []
        sliding: list[int] = []
        start: list[float] = []
        for loop in loops if slides else ():
            corners = np.flatnonzero(_corners(vertices[loop]))
            closed = not len(corners)
            ends = [0, len(loop)] if closed else [*corners, corners[0] + len(loop)]
            for first, last in pairwise(ends):
                path = loop[np.arange(first, last + 1) % len(loop)]
                along = np.append(0, np.cumsum(np.linalg.norm(np.diff(vertices[path], axis=0), axis=1)))
                inner = slice(0 if closed else 1, -1)
                if len(path) > 2:
                    curve = CubicSpline(along, vertices[path], bc_type="periodic" if closed else "not-a-knot")
                    self._curves.append((curve, slice(len(sliding), len(sliding) + len(path[inner]))))
                    sliding.extend(path[inner])
                    start.extend(along[inner])
        self.sliding: Ints = np.array(sliding, dtype=np.intp)
        self.start: Floats = np.array(start)
        self.fixed: Ints = np.setdiff1d(np.concatenate(loops), self.sliding)

    def at(self, along: Floats, derivative: int = 0) -> Floats:
        """The point, or its derivative, for each sliding vertex."""
        return np.concatenate([np.empty((0, 3)), *(curve(along[own], derivative) for curve, own in self._curves)])

    def overrun(self, along: Floats) -> Bools:
        """Which sliding vertices have passed a corner."""
        past = np.zeros(len(along), dtype=bool)
        for curve, own in self._curves:
            past[own] = (curve.extrapolate != "periodic") & ((along[own] <= 0) | (along[own] >= curve.x[-1]))
        return past

    def nearest(self, points: Floats) -> Floats:
        """How far along its own curve each sliding vertex is, if it stands at `points`."""
        along = self.start.copy()
        for curve, own in self._curves:
            samples = np.interp(np.arange(0, len(curve.x) - 1, 0.25), np.arange(len(curve.x)), curve.x)
            along[own] = samples[KDTree(curve(samples)).query(points[own])[1]]
        for _ in range(12):
            tangent = self.at(along, 1)
            along += ((points - self.at(along)) * tangent).sum(axis=1) / (tangent**2).sum(axis=1)
        return along


def _corners(ring: Floats) -> Bools:
    ahead = np.roll(ring, -1, axis=0) - ring
    behind = np.roll(ahead, 1, axis=0)
    turn = np.arctan2(np.linalg.norm(np.cross(behind, ahead), axis=1), (behind * ahead).sum(axis=1))
    around = np.maximum(np.roll(turn, 1), np.roll(turn, -1))
    return np.asarray((turn > _CORNER) | (turn > _KINK + _ABRUPT * around))
