"""Which members cross, overlap or pass through a node, in 2D and 3D.

A k-d tree proposes the candidates, and distances decide. Everything is measured on a copy of the
truss scaled to unit size, so the answers depend neither on the units nor on the origin.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Nearer than this share of the truss's size is touching: coordinates typed to seven digits meet.
TOLERANCE = 1e-6
# Candidates examined at once; this caps the memory that a dense ground structure takes.
_BATCH = 200_000


def crossing_pairs(coordinates: ArrayLike, ends: ArrayLike) -> Indices:
    """Sorted index pairs (i < j) of the members that cross, or overlap along one line.

    A pair counts when the two have a point in common that is an end of neither. A member that
    ends on the inside of another is left to `nodes_passed`.
    """
    start, span = _segments(_unit_size(coordinates), ends)
    candidates = _neighbouring_members(start, span)
    found = [np.empty((0, 2), dtype=np.intp)]
    for first in range(0, len(candidates), _BATCH):
        pairs = candidates[first : first + _BATCH]
        i, j = pairs.T
        found.append(pairs[_interiors_meet(start[j] - start[i], span[i], span[j])])
    return np.concatenate(found)


def nodes_passed(coordinates: ArrayLike, ends: ArrayLike) -> Indices:
    """Sorted (member index, node index) pairs in which the node lies strictly inside the member."""
    points = _unit_size(coordinates)
    start, span = _segments(points, ends)
    if not len(start):
        return np.empty((0, 2), dtype=np.intp)
    centres, owner, radius = _pieces(start, span)
    near = KDTree(centres).sparse_distance_matrix(KDTree(points), radius, output_type="ndarray")
    member, node = np.divmod(np.unique(owner[near["i"]] * len(points) + near["j"]), len(points))
    length = _norm(span[member])
    along, across = _resolve(points[node] - start[member], span[member] / length[:, None])
    inside = _strictly_within(along, length) & (_norm(across) <= TOLERANCE)
    return np.column_stack([member[inside], node[inside]])


def _unit_size(coordinates: ArrayLike) -> Floats:
    points = np.asarray(coordinates, dtype=np.float64)
    if not len(points):
        return points
    points = points - points.min(axis=0)
    return np.asarray(points / float(points.max() or 1.0))


def _segments(points: Floats, ends: ArrayLike) -> tuple[Floats, Floats]:
    """Each member's first end, and the vector from there to its second."""
    first, second = np.asarray(ends, dtype=np.intp).reshape(-1, 2).T
    return points[first], points[second] - points[first]


def _pieces(start: Floats, span: Floats) -> tuple[Floats, Indices, float]:
    """Centres of short pieces of the members, each piece's member, and a radius holding any piece.

    Cutting keeps one long member from widening the search around all the short ones.
    """
    length = _norm(span)
    counts = np.ceil(length / (1.5 * length.mean())).astype(np.intp)
    owner = np.repeat(np.arange(len(length)), counts)
    rank = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    centres = start[owner] + span[owner] * ((rank + 0.5) / counts[owner])[:, None]
    return centres, owner, float((length / counts).max()) / 2 + TOLERANCE


def _neighbouring_members(start: Floats, span: Floats) -> Indices:
    """Sorted pairs (i < j) of members that come near enough to touch."""
    count = len(start)
    if count < 2:
        return np.empty((0, 2), dtype=np.intp)
    centres, owner, radius = _pieces(start, span)
    i, j = owner[KDTree(centres).query_pairs(2 * radius, output_type="ndarray")].T
    return np.column_stack(np.divmod(np.unique((i * count + j)[i != j]), count))


def _interiors_meet(offset: Floats, first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Whether the segment from 0 along `first` meets that from `offset` along `second`."""
    length = _norm(first)
    axis = first / length[:, None]
    near_along, near_across = _resolve(offset, axis)
    far_along, far_across = _resolve(offset + second, axis)
    near_on_line, far_on_line = _norm(near_across) <= TOLERANCE, _norm(far_across) <= TOLERANCE

    shared_from = np.maximum(np.minimum(near_along, far_along), 0.0)
    shared_to = np.minimum(np.maximum(near_along, far_along), length)
    overlap = near_on_line & far_on_line & (shared_to - shared_from > TOLERANCE)

    # Seen along the first member, the second is nearest to it at this share of its own length.
    sweep = far_across - near_across
    share = -_dot(near_across, sweep) / np.maximum(_dot(sweep, sweep), TOLERANCE**2)
    touches_line = _norm(near_across + share[:, None] * sweep) <= TOLERANCE
    inside_second = (share > 0) & (share < 1) & ~near_on_line & ~far_on_line
    inside_first = _strictly_within(near_along + share * (far_along - near_along), length)
    # At a shallow angle, an end lying on the other member would otherwise pass for a crossing.
    second_axis = second / _norm(second)[:, None]
    for end in (-offset, first - offset):
        inside_first &= _norm(_resolve(end, second_axis)[1]) > TOLERANCE
    return np.asarray(overlap | (touches_line & inside_first & inside_second))


def _resolve(vectors: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """The components of the vectors along unit axes, and the vectors that are left."""
    along = _dot(vectors, axes)
    return along, vectors - along[:, None] * axes


def _strictly_within(position: Floats, length: Floats) -> NDArray[np.bool_]:
    return (position > TOLERANCE) & (position < length - TOLERANCE)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _norm(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
