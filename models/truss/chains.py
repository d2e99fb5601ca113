"""Straight chains of members, and the single members that replace them."""

from collections.abc import Collection

import numpy as np

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.freedom import Freedom
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Id, Ints

# The kink, in radians, below which the mechanics take two members for collinear.
STRAIGHT = 3e-7


def chains(
    points: Floats, ends: Ints, passable: Bools, longest: float, kink: float = STRAIGHT
) -> list[tuple[int, int, list[int]]]:
    """The first node, last node and members of each straight run. Every member is in exactly one.

    A run continues through a passable node at which just two members meet, for as long as `longest` allows.
    """
    pairs = ends.tolist()
    meeting: dict[int, list[int]] = {}
    for member, pair in enumerate(pairs):
        for node in pair:
            meeting.setdefault(node, []).append(member)

    def straight(node: int) -> bool:
        if not passable[node] or len(meeting[node]) != 2:
            return False
        arms = points[[sum(pairs[member]) - node for member in meeting[node]]] - points[node]
        return bool(np.linalg.norm((arms / np.linalg.norm(arms, axis=1)[:, None]).sum(axis=0)) <= kink)

    inner = {node for node in meeting if straight(node)}
    found, left = [], set(range(len(pairs)))
    starts = [(node, member) for member, pair in enumerate(pairs) for node in pair if node not in inner]
    for first, member in starts:
        if member not in left:
            continue
        run, last = [member], sum(pairs[member]) - first
        while last in inner:
            onward = sum(meeting[last]) - run[-1]
            beyond = sum(pairs[onward]) - last
            if onward not in left or np.linalg.norm(points[beyond] - points[first]) > longest * (1 + 1e-9):
                starts.append((last, onward))
                break
            run.append(onward)
            last = beyond
        left.difference_update(run)
        found.append((first, last, run))
    return found + [(pairs[member][0], pairs[member][1], [member]) for member in sorted(left)]


def with_chains_merged(freedom: Freedom, design: TrussDesign) -> TrussDesign:
    """Each chain as one member with the largest of its areas. The design itself if it has no chain."""
    present, truss = np.flatnonzero(design.present), design.truss
    passable = freedom.plain.copy()
    passable[truss.ends[[i for i in present if truss.member_ids[i] in freedom.singled_out]]] = False
    runs = chains(truss.coordinates, truss.ends[present], passable, freedom.longest)
    if len(runs) == len(present):
        return design
    # A chain that lies along another member adds its area to that member's.
    area: dict[tuple[int, int], float] = {}
    for first, last, run in runs:
        pair = min(first, last), max(first, last)
        area[pair] = area.get(pair, 0.0) + design.area[present[run]].max()
    return TrussDesign(joined(freedom, truss.coordinates, list(area)), np.array(list(area.values())))


def joined(freedom: Freedom, points: Floats, pairs: Collection[tuple[int, int]]) -> Truss:
    """The problem's nodes at `points`, with members between pairs of positions.

    A listed member keeps its id. Any other is named after its ends, as in "3-7".
    """
    structure = freedom.problem.structure
    ids = structure.node_ids
    nodes = dict(zip(ids, points.tolist(), strict=True))
    if not isinstance(structure, Truss):
        return Truss(nodes, structure.with_members(np.sort(np.array(list(pairs)), axis=1)).members)
    listed = structure.members
    known = {frozenset(pair): name for name, pair in listed.items()}
    members: dict[Id, tuple[Id, Id]] = {}
    for pair in pairs:
        a, b = ids[min(pair)], ids[max(pair)]
        if (name := known.get(frozenset((a, b)))) is not None:
            members[name] = listed[name]
            continue
        name = f"{a}-{b}"
        while name in listed or name in members:
            name += "'"
        members[name] = a, b
    return Truss(nodes, members)
