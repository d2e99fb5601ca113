"""Simple polygons: reading them, naming their faults, and locating points. A ring has shape (corners, 2)."""

from collections.abc import Iterator

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.values import Bools, Floats, number, sequence

Polygon = tuple[tuple[float, ...], ...]

# Relative to a polygon's size: room for the rounding of doubles, and no more.
TOUCHING = 1e-9
MOST_CORNERS = 2000


def read_polygon(value: object, key: str) -> Polygon:
    """The corners of a polygon that neither crosses nor touches itself. A corner given twice in a row counts once."""
    given = []
    for row in sequence(value, key):
        if not np.iterable(row) or len(corner := sequence(row, key)) != 2:
            raise InputError(f"has the corner {row!r:.40}; write each as [x, y], also in 3D", key)
        given.append(tuple(number(component, key) for component in corner))
    if len(given) > MOST_CORNERS:
        raise InputError(f"has {len(given):,} corners, over the limit of {MOST_CORNERS:,}; use fewer", key)
    ring = np.array(given).reshape(-1, 2)
    tolerance = TOUCHING * np.ptp(ring, axis=0).max() if given else 0.0
    ring = ring[np.linalg.norm(ring - np.roll(ring, -1, axis=0), axis=1) > tolerance]
    if len(ring) < 3:
        raise InputError("has too few points; give at least three different corners", key)
    for position, (start, end) in enumerate(edges(ring)):
        # Counted from this edge, so that its neighbours, which share a corner with it, come second and last.
        turned = np.roll(ring, -position, axis=0)
        if (distance(turned[2:], start, end) <= tolerance).any() or _crossed(turned, start, end).any():
            raise InputError(
                f"crosses or touches itself on the edge from {spelt(start)} to {spelt(end)}; "
                "list the corners in order round an area",
                key,
            )
    return tuple(map(tuple, ring.tolist()))


def spelt(point: Floats) -> str:
    return f"({', '.join(f'{component:g}' for component in point)})"


def edges(ring: Floats) -> Iterator[tuple[Floats, Floats]]:
    return zip(ring, np.roll(ring, -1, axis=0), strict=True)


def cross(first: Floats, second: Floats) -> Floats:
    """Positive where `second` points to the left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def anticlockwise(ring: Floats) -> Floats:
    local = ring - ring[0]
    return ring if cross(local, np.roll(local, -1, axis=0)).sum() > 0 else ring[::-1]


def is_convex(ring: Floats) -> bool:
    """Whether an anticlockwise ring never turns right."""
    return bool((cross(ring - np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0) - ring) >= 0).all())


def distance(points: Floats, start: Floats, end: Floats) -> Floats:
    """From each point to one segment."""
    edge, offset = end - start, points - start
    share = np.clip(offset @ edge / (edge @ edge), 0, 1)
    gaps: Floats = np.hypot(offset[:, 0] - share * edge[0], offset[:, 1] - share * edge[1])
    return gaps


def locate(ring: Floats, points: Floats, tolerance: float) -> tuple[Bools, Bools]:
    """Which points lie strictly inside a ring, and which lie on it."""
    odd, on = np.zeros((2, len(points)), dtype=bool)
    for start, end in edges(ring):
        level = (points[:, 1] >= start[1]) != (points[:, 1] >= end[1])
        odd ^= level & ((cross(end - start, points - start) > 0) == (end[1] > start[1]))
        on |= distance(points, start, end) <= tolerance
    return odd & ~on, on


def meet(first: Floats, second: Floats, tolerance: float) -> bool:
    """Whether the boundaries of two polygons cross or touch."""
    return (
        any(_crossed(first, start, end).any() for start, end in edges(second))
        or bool(locate(first, second, tolerance)[1].any())
        or bool(locate(second, first, tolerance)[1].any())
    )


def _crossed(ring: Floats, start: Floats, end: Floats) -> Bools:
    """The edges of a ring that a segment passes clean through. Rounding never makes collinear edges cross."""
    following = np.roll(ring, -1, axis=0)
    edge, span = following - ring, end - start
    slanted = np.abs(cross(edge, span)) > TOUCHING * np.linalg.norm(edge, axis=1) * np.linalg.norm(span)
    astride = cross(span, ring - start) * cross(span, following - start) < 0
    crossed: Bools = slanted & astride & (cross(edge, start - ring) * cross(edge, end - ring) < 0)
    return crossed
