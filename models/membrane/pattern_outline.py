"""The outlines of flat panels, and the lines to cut along, a seam allowance outside them."""

import numpy as np
from scipy.spatial import KDTree

from kingpost.models.membrane.pattern_panels import rims
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.truss.polygons import cross
from kingpost.models.values import Floats, Ints

# A corner that turns by more than this is cut off square, or its allowance would end in a long spike.
_SHARP = np.radians(120)
_ROWS_AT_ONCE = 256


def outlines(patterns: Patterns) -> list[Floats]:
    """The sewing line of each panel, anticlockwise."""
    loops = sorted(rims(patterns.triangles), key=lambda loop: patterns.panels[loop[0] // 3])
    return [patterns.points[patterns.triangles.ravel()[loop]] for loop in loops]


def overlaps_itself(ring: Floats) -> bool:
    return bool(len(_crossings(ring)[0]))


def widened(ring: Floats, allowance: float) -> Floats:
    """The ring moved outward by `allowance`, with mitred corners and without the loops that hollows make."""
    if not allowance:
        return ring
    ahead = np.roll(ring, -1, axis=0) - ring
    ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
    points = []
    for point, before, after in zip(ring, np.roll(ahead, 1, axis=0), ahead, strict=True):
        turn = np.arctan2(cross(before, after), before @ after)
        first, second = (point + allowance * np.array([y, -x]) for x, y in (before, after))
        if turn > _SHARP:
            reach = allowance * np.tan(turn / 4)
            points += [first + reach * before, second - reach * after]
        elif turn > -1e-3:
            points.append(first + allowance * np.tan(turn / 2) * before)
        else:
            # The two moved sides cross. Going by way of the corner closes a loop however short they are.
            points += [first, point, second]
    return _outermost(np.array(points))


def roomiest(ring: Floats, candidates: Floats) -> tuple[Floats, float]:
    """The candidate with most room round it, the most central of near equals, and that room."""
    edge = np.concatenate([ring + share * (np.roll(ring, -1, axis=0) - ring) for share in np.arange(8) / 8])
    rooms = KDTree(edge).query(candidates)[0]
    best = np.argmax(rooms - 0.2 * np.linalg.norm(candidates - candidates.mean(axis=0), axis=1))
    return candidates[best], float(rooms[best])


def _outermost(ring: Floats) -> Floats:
    """Walk round from the leftmost point, changing track at every crossing, which skips all that lies inside."""
    ring = np.roll(ring, -int(np.argmin(ring @ [1, 1e-3])), axis=0)
    pairs, shares = _crossings(ring)
    stations = np.concatenate([np.arange(len(ring)), (pairs + shares).ravel()])
    order = np.argsort(stations, kind="stable")
    rank = np.argsort(order)
    path: list[float] = []
    position = 0
    while position < len(order) and len(path) < len(order):
        station = order[position]
        path.append(stations[station])
        position = 1 + (position if station < len(ring) else rank[len(ring) + ((station - len(ring)) ^ 1)])
    closed = np.vstack([ring, ring[:1]])
    return np.column_stack([np.interp(path, np.arange(len(closed)), values) for values in closed.T])


def _crossings(ring: Floats) -> tuple[Ints, Floats]:
    """The pairs of sides that cross, and how far along each."""
    ahead, index = np.roll(ring, -1, axis=0) - ring, np.arange(len(ring))
    lengths = np.linalg.norm(ahead, axis=1)
    pairs, shares = [], []
    for rows in np.split(index, range(_ROWS_AT_ONCE, len(ring), _ROWS_AT_ONCE)):
        offset, skew = ring - ring[rows, None], cross(ahead[rows, None], ahead)
        apart = (index > rows[:, None] + 1) & (index - rows[:, None] < len(ring) - 1)
        skew = np.where(apart & (np.abs(skew) > 1e-9 * lengths * lengths[rows, None]), skew, np.nan)
        along = np.stack([cross(offset, ahead) / skew, cross(offset, ahead[rows, None]) / skew], axis=-1)
        # Measured from just past each point, a crossing exactly there counts once.
        i, j = np.nonzero(((along >= 1e-9) & (along < 1 + 1e-9)).all(axis=-1))
        pairs.append(np.column_stack([rows[i], j]))
        shares.append(np.minimum(along[i, j], 1 - 1e-12))
    return np.concatenate(pairs), np.concatenate(shares)


def laid_out(rings: list[Floats]) -> Floats:
    """A shift for each ring that puts their boxes apart, in columns read downward, with the corner at the origin."""
    lows, spans = np.array([ring.min(axis=0) for ring in rings]), np.array([np.ptp(ring, axis=0) for ring in rings])
    gap = 0.06 * np.sqrt(spans.prod(axis=1).mean())
    tallest = max(1.4 * np.sqrt((spans + gap).prod(axis=1).sum()), spans[:, 1].max())
    corners, left, right, depth = [], 0.0, 0.0, 0.0
    for width, height in spans:
        if depth and depth + height > tallest:
            left, depth = right + gap, 0.0
        corners.append([left, -depth - height])
        right, depth = max(right, left + width), depth + height + gap
    return np.asarray(corners - np.min(corners, axis=0) - lows)
