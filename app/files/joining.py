"""Loose lines into nodes and members, with an account of whatever was moved, cut or dropped."""

from itertools import count, pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from kingpost.models.errors import InputError, listing
from kingpost.models.membrane.mesh import components
from kingpost.models.truss.structure import find_pairs
from kingpost.models.values import Floats, Ints, by_id, vector

# All of the drawing's size. Gaps below the first are rounding, and those below the last may be slips of the hand.
_ROUNDING, _TOLERANCE, _SUSPECT = 1e-11, 1e-4, 2e-3
_MOST_PAIRS = 5_000_000


def joined(
    ends: Floats, groups: list[str | None], named: Any, tolerance: float | None, split: bool
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The keys `nodes`, `members` and `groups` for lines of shape (lines, 2, 3), and remarks on how they were made.

    Nodes that `named` lacks are numbered from 1 by x, then y, then z, so the order of drawing does not matter.
    """
    size = float(np.ptp(ends.reshape(-1, 3), axis=0).max())
    if not size:
        raise InputError("has only lines of no length; draw the members as lines")
    tolerance = max(_TOLERANCE * size if tolerance is None else tolerance, _ROUNDING * size)
    given = {str(name): vector(point, f"nodes.{name}") for name, point in by_id(named or {}, "nodes").items()}
    plane = np.ptp(ends[:, :, 2]) <= tolerance and all(len(point) == 2 for point in given.values())
    dimension = 2 if plane else 3
    fixed = np.array([vector(point, f"nodes.{name}", dimension) for name, point in given.items()])
    # Turning a block leaves 1e-16 where 0 is meant.
    drawn = np.round(ends[:, :, :dimension].reshape(-1, dimension), 13 - int(np.log10(size))) + 0.0
    points, node_of = _merged(np.vstack([fixed.reshape(-1, dimension), drawn]), len(given), tolerance)
    names = dict(zip(node_of.tolist(), given, strict=False))
    if len(names) < len(given):
        raise InputError(f"two of the given nodes lie within {tolerance:.3g} of each other; lower it", "tolerance")
    numbers = (str(number) for number in count(1) if str(number) not in given)
    names |= {node: next(numbers) for node in range(len(points)) if node not in names}

    pairs, remarks = node_of[len(given) :].reshape(-1, 2), []
    moves = np.zeros(len(points))
    np.maximum.at(moves, pairs.ravel(), np.linalg.norm(drawn - points[pairs.ravel()], axis=1))
    if moves.max() > 2 * tolerance:
        place = _at(points[moves.argmax()])
        raise InputError(f"{tolerance:.3g} would merge a whole row of ends near {place}; lower it", "tolerance")
    if moved := [node for node in np.argsort(-moves) if moves[node] > _ROUNDING * size]:
        places = listing(f"node {names[node]} at {_at(points[node])} by {moves[node]:.2g}" for node in moved)
        remarks.append(f"merged ends within the tolerance {tolerance:.3g}, moving them to {places}")

    chains = _chains(points, pairs, tolerance) if split else pairs.tolist()
    if cuts := sorted({node for chain in chains for node in chain[1:-1]}):
        remarks.append(f"split lines where others end on them, at node {listing(names[node] for node in cuts)}")
    members = _members(chains, groups, points, remarks)
    remarks += _near_misses(points, np.array(list(members)), tolerance, _SUSPECT * size)
    keys: dict[str, dict[str, Any]] = {"members": {}, "groups": {}}
    keys["nodes"] = {name: points[node].tolist() for node, name in names.items()}
    for (start, end), group in sorted(members.items()):
        if (name := f"{names[start]}-{names[end]}") in keys["members"]:
            raise InputError(f"two members would be called {name}; take the hyphens out of the nodes' names")
        keys["members"][name] = [names[start], names[end]]
        if group is not None:
            keys["groups"].setdefault(group, []).append(name)
    return {key: rows for key, rows in keys.items() if rows}, remarks


def _merged(points: Floats, given: int, tolerance: float) -> tuple[Floats, Ints]:
    """The nodes, and the node of each point.

    A node lies on a given point, else where most ends do, else on the roundest, so that "x=4" still finds it.
    """
    distinct, same, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    same, tree = same.ravel(), KDTree(distinct)
    if tree.count_neighbors(tree, tolerance) > _MOST_PAIRS:
        raise InputError(f"{tolerance:.3g} would merge much of the drawing; lower it", "tolerance")
    cluster = components(len(distinct), *tree.query_pairs(tolerance, output_type="ndarray").T)
    counts[same[:given]] += len(points)
    digits = [sum(len(f"{value:.12g}") for value in point) for point in distinct.tolist()]
    ranked = np.lexsort((np.array(digits), -counts))
    _, first, node = np.unique(cluster[ranked], return_index=True, return_inverse=True)
    leaders = ranked[first]
    return distinct[np.sort(leaders)], np.argsort(np.argsort(leaders))[node[np.argsort(ranked)]][same]


def _chains(points: Floats, pairs: Ints, tolerance: float) -> list[list[int]]:
    """For each line, the nodes along it."""
    tree, chains = KDTree(points), []
    for start, end in pairs.tolist():
        span = points[end] - points[start]
        length = float(np.linalg.norm(span))
        near = [n for n in tree.query_ball_point(points[start] + span / 2, length / 2) if n not in (start, end)]
        if near:
            offsets = points[near] - points[start]
            along = offsets @ span / length**2
            on = np.linalg.norm(offsets - along[:, None] * span, axis=1) <= tolerance
            near = np.array(near)[on][np.argsort(along[on])].tolist()
        chains.append([start, *near, end])
    return chains


def _members(
    chains: list[list[int]], groups: list[str | None], points: Floats, remarks: list[str]
) -> dict[tuple[int, int], str | None]:
    """The group of each pair of nodes that a line joins."""
    members: dict[tuple[int, int], str | None] = {}
    short, repeated = [], []
    for chain, group in zip(chains, groups, strict=True):
        for start, end in map(sorted, pairwise(chain)):
            if start == end:
                short.append(_at(points[start]))
            elif (start, end) in members:
                repeated.append(f"{_at(points[start])} to {_at(points[end])}")
                if (other := members[start, end]) != group:
                    cure = "delete one, choose layers = […], or give groups = false"
                    raise InputError(f"has the line {repeated[-1]} on layers {other or 0} and {group or 0}; {cure}")
            else:
                members[start, end] = group
    if not members:
        raise InputError("is longer than every line; lower it", "tolerance")
    if short:
        remarks.append(f"dropped lines shorter than the tolerance, at {listing(short)}")
    if repeated:
        remarks.append(f"kept one of the lines drawn twice from {listing(repeated)}")
    return members


def _near_misses(points: Floats, members: Ints, tolerance: float, reach: float) -> list[str]:
    """Nodes that are close for the members at them, but were not merged."""
    gaps, nearest = (column[:, 1] for column in KDTree(points).query(points, 2))
    shortest = np.full(len(points), np.inf)
    np.minimum.at(shortest, members, np.linalg.norm(points[members[:, 0]] - points[members[:, 1]], axis=1)[:, None])
    close = np.flatnonzero((gaps <= np.minimum(reach, shortest / 20)) & (np.arange(len(points)) < nearest))
    close = close[find_pairs(members, np.column_stack([close, nearest[close]])) < 0]
    places = listing(f"{gaps[node]:.2g} at {_at(points[node])}" for node in close)
    return [f"left gaps wider than the tolerance {tolerance:.3g} open: {places}; raise it to join them"] * bool(places)


def _at(point: Floats) -> str:
    return "(" + ", ".join(f"{value:.7g}" for value in point) + ")"
