"""How a design may differ from the structure of its problem, and the ways in which it may not."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from kingpost.models.check import TOLERANCE
from kingpost.models.errors import listing
from kingpost.models.truss.crossings import nodes_passed
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.freedom import ROUNDING, Freedom
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.structure import Truss


def departures(problem: TrussProblem, design: TrussDesign) -> Iterator[str]:
    """Ways in which the design is not one of this problem at all."""
    if not (np.isfinite(design.area) & (design.area >= 0)).all():
        yield "an area is negative or not a number"
    yield from _of_geometry(Freedom(problem), design)
    if problem.goal == "load_factor":
        if design.areas != problem.areas:
            yield "the areas are not the given ones"
    elif design.load_factor != 1:
        yield "the design does not claim to carry the full loads"


def _of_geometry(freedom: Freedom, design: TrussDesign) -> Iterator[str]:
    structure, wanted, truss = freedom.problem.structure, freedom.problem.design, design.truss
    same_nodes = truss.node_ids == structure.node_ids and truss.dimension == structure.dimension
    may_move = wanted.move_joints or freedom.problem.shape is not None
    if not same_nodes or not (may_move or np.array_equal(truss.coordinates, structure.coordinates)):
        yield "the design's nodes are not those of the problem"
        return
    if wanted.move_joints:
        yield from _misplaced(freedom, design)
    yield from _misshapen(freedom, design)
    long = np.flatnonzero(design.present & (truss.lengths > freedom.longest * (1 + 1e-6)))
    if long.size and (wanted.move_joints or wanted.merge_chains):
        yield f"member {listing(truss.member_ids[i] for i in long)} is longer than {freedom.longest:g}"
    if wanted.move_joints and freedom.rewirable:
        return
    if wanted.merge_chains:
        yield from _false_chains(freedom, design)
    elif not (
        truss.members.items() <= structure.members.items()
        if isinstance(structure, Truss)
        else structure.admits(truss.ends)
    ):
        yield "the design has a member that is no candidate"


def _misplaced(freedom: Freedom, design: TrussDesign) -> Iterator[str]:
    truss, (lower, upper) = design.truss, freedom.box
    points = truss.coordinates
    astray = np.maximum(lower - points, points - upper).max(axis=1) > ROUNDING * freedom.size
    for nodes, fault in (
        (astray & freedom.anchored, "has moved, but the problem loads or limits it where it was"),
        (astray & ~freedom.anchored, "has left its support"),
    ):
        if nodes.any():
            yield f"node {listing(truss.node_ids[node] for node in np.flatnonzero(nodes))} {fault}"
    present = np.flatnonzero(design.present)
    if (outside := present[~freedom.contains(points[truss.ends[present, 0]], points[truss.ends[present, 1]])]).size:
        yield f"member {listing(truss.member_ids[i] for i in outside)} leaves the domain"


def _misshapen(freedom: Freedom, design: TrussDesign) -> Iterator[str]:
    """Each range and link is tested as it was stated, not through the variables that a method uses."""
    shape, space, truss = freedom.problem.shape, freedom.problem.shape_space, design.truss
    if shape is None or space is None:
        return
    places, rounding = truss.coordinates.ravel(), ROUNDING * freedom.size
    moves, (first, second, sign) = places - space.truss.coordinates.ravel(), space.links.T
    unlinked = np.zeros(len(places), dtype=bool)
    unlinked[first[np.abs(moves[first] - sign * moves[second]) > rounding]] = True
    for wrong, fault in (
        (~space.movable & (np.abs(moves) > rounding), "has moved, but is no shape variable"),
        (
            space.movable & (np.maximum(space.ranges[0] - places, places - space.ranges[1]) > rounding),
            "is out of range",
        ),
        (unlinked, "has not moved as its mirror image or the nodes linked to it have"),
    ):
        if wrong.any():
            yield f"{space.named(wrong)} {fault}"
    if shape.shortest:
        free = {name for name, can in zip(space.truss.members, space.stretchable, strict=True) if can}
        short = np.flatnonzero(design.present & (truss.lengths * (1 + TOLERANCE) < shape.shortest))
        if names := [truss.member_ids[i] for i in short if truss.member_ids[i] in free]:
            yield f"member {listing(names)} is shorter than {shape.shortest:g}"


def _false_chains(freedom: Freedom, design: TrussDesign) -> Iterator[str]:
    """Each member is a candidate, or a straight run of candidates through nodes that nothing else uses."""
    structure, truss = freedom.problem.structure, design.truss
    ends = truss.ends.tolist()
    if isinstance(structure, Truss):
        own = [structure.members.get(name) == pair for name, pair in truss.members.items()]
        rows = zip(structure.member_ids, structure.ends.tolist(), strict=True)
        links = {frozenset(pair) for name, pair in rows if name not in freedom.singled_out}
    else:
        own = [structure.admits(pair[None]) for pair in truss.ends]
        special = set(map(frozenset, structure.named(freedom.singled_out, "limits.members").ends.tolist()))

    def linked(a: int, b: int) -> bool:
        if isinstance(structure, Truss):
            return frozenset((a, b)) in links
        return frozenset((a, b)) not in special and structure.admits(np.array([sorted((a, b))]))

    merged = np.flatnonzero(~np.array(own, dtype=bool))
    points, idle = structure.coordinates, freedom.plain & (design.degree == 0)
    passed = nodes_passed(points, truss.ends[merged])
    taken: set[frozenset[int]] = set()
    for row, member in enumerate(merged):
        (start, end), name = ends[member], truss.member_ids[member]
        between = passed[(passed[:, 0] == row) & idle[passed[:, 1]], 1]
        routes = {start: [start]}
        for node in [*between[np.argsort(np.linalg.norm(points[between] - points[start], axis=1))].tolist(), end]:
            free = (last for last in reversed(routes) if frozenset((last, node)) not in taken and linked(last, node))
            if (last := next(free, None)) is not None:
                routes[node] = [*routes[last], node]
        if len(routes.get(end, ())) < 3 or name in freedom.singled_out:
            yield f"member {name} is neither a candidate nor a straight chain of them through unused nodes"
        taken.update(map(frozenset, pairwise(routes.get(end, ()))))
