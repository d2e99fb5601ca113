"""Generated candidates, against a brute-force list made in exact arithmetic."""

import math
import tracemalloc
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.truss.cloud import NodeCloud

ELL = [(0, 0), (6, 0), (6, 2), (2, 2), (2, 6), (0, 6)]
SQUARE = [(0, 0), (6, 0), (6, 6), (0, 6)]
SHAPES = {
    "ell": (ELL, []),
    "comb": ([(0, 0), (3, 0), (6, 0), (6, 6), (5, 2), (4, 6), (3, 6), (3, 2), (1, 2), (1, 6), (0, 6)], []),
    "holes": (SQUARE, [[(1, 2), (2, 1), (3, 2), (2, 3)], [(4, 1), (5, 1), (5, 5), (2, 5), (2, 4), (4, 4)]]),
    "between nodes": ([(0, 0.5), (6, 0), (3.5, 2.5), (5.5, 6), (0, 6)], [[(1.5, 3.5), (2.5, 4.5), (1.5, 4.5)]]),
}


def side(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def where(ring, p):
    """1 inside, 0 on the boundary, -1 outside, by the winding number."""
    winding = 0
    for a, b in pairwise([*ring, ring[0]]):
        turn = side(a, b, p)
        if turn == 0 and min(a, b) <= p <= max(a, b):
            return 0
        winding += (a[1] <= p[1] < b[1] and turn > 0) - (b[1] <= p[1] < a[1] and turn < 0)
    return 1 if winding else -1


def stays(rings, p, q):
    """Cuts the segment at every edge's line, and tests the middle of each piece, scaled to whole numbers."""
    cuts = {Fraction(0), Fraction(1)}
    for ring in rings:
        for a, b in pairwise([*ring, ring[0]]):
            if side(a, b, p) * side(a, b, q) < 0:
                cuts.add(Fraction(side(a, b, p), side(a, b, p) - side(a, b, q)))
    for low, high in pairwise(sorted(cuts)):
        top, scale = ((low + high) / 2).as_integer_ratio()
        middle = tuple(s * scale + top * (e - s) for s, e in zip(p, q, strict=True))
        outline, *holes = (where([(x * scale, y * scale) for x, y in ring], middle) for ring in rings)
        if outline < 0 or 1 in holes:
            return False
    return True


def listed(structure):
    pairs = sorted(map(tuple, structure.ends.tolist()))
    assert structure.ends.dtype == np.int32
    assert len(set(pairs)) == len(pairs) == structure.member_count
    return pairs


@pytest.mark.parametrize("name", SHAPES)
def test_candidates_are_exactly_those_that_stay_in_the_domain(name):
    outline, holes = SHAPES[name]
    rings = [[(int(2 * x), int(2 * y)) for x, y in ring] for ring in (outline, *holes)]
    lattice = [(x, y) for y in range(0, 13, 2) for x in range(0, 13, 2)]
    nodes = [p for p in lattice if stays(rings, p, p)]
    pairs = list(combinations(range(len(nodes)), 2))
    expected = [(a, b) for a, b in pairs if stays(rings, nodes[a], nodes[b])]
    short = [(a, b) for a, b in expected if math.gcd(*np.subtract(nodes[a], nodes[b])) == 2]
    for unit, way in ((1, 1), (1e-7 / 3, -1), (7e5 / 9, 1)):
        shape = {"outline": np.array(outline[::way]) * unit, "holes": [np.array(h[::way]) * unit for h in holes]}
        grid = kp.Grid((6 * unit, 6 * unit), (6, 6), "overlapping", **shape)
        assert grid.coordinates / unit == pytest.approx(np.array(nodes) / 2)
        assert listed(grid) == expected
        assert listed(kp.Grid(grid.size, (6, 6), "all", **shape)) == short
        inside = grid.contains(*grid.coordinates[np.array(pairs).T])
        assert [pair for pair, kept in zip(pairs, inside, strict=True) if kept] == expected

    def moved(points):
        return np.array(points) @ [[0.6, 0.8], [-0.8, 0.6]] + 1000.1

    cloud = NodeCloud(moved(lattice), outline=moved(rings[0]), holes=[moved(ring) for ring in rings[1:]])
    assert listed(cloud) == short


@pytest.mark.parametrize("connect", ["neighbours", "all", "overlapping"])
@pytest.mark.parametrize("longest", [None, 2.236068])
@pytest.mark.parametrize("divisions", [(5, 3), (3, 2, 2)])
def test_connect_and_longest(connect, longest, divisions):
    grid = kp.Grid(divisions, divisions, connect, longest=longest)
    points = grid.coordinates.astype(int)
    steps = {(a, b): abs(points[a] - points[b]) for a, b in combinations(range(len(points)), 2)}
    rule = {"neighbours": max, "all": lambda step: math.gcd(*step), "overlapping": lambda _: 1}[connect]
    expected = [pair for pair, step in steps.items() if rule(step) == 1 and (not longest or step @ step <= 5)]
    for structure in [grid] + ([] if connect == "neighbours" else [NodeCloud(points / 1, connect, longest=longest)]):
        assert listed(structure) == expected
        assert [pair for pair in steps if structure.admits(np.array([pair[::-1]]))] == expected


def test_a_polygon_is_extruded_along_z():
    flat = kp.Grid((6, 6), (3, 3), "overlapping", outline=ELL)
    solid = kp.Grid((6, 6, 1), (3, 3, 2), "overlapping", outline=ELL)
    assert solid.member_count == 9 * flat.member_count + 3 * len(flat.coordinates)
    assert solid.contains([[0, 4, 0], [0, 5, 0], [0, 0, 0]], [[4, 0, 1], [5, 0, 1], [0, 0, 2]]).tolist() == [1, 0, 0]


def test_a_corner_typed_to_six_places_lies_on_its_grid_line():
    grid = kp.Grid((1, 1), (3, 3), outline=[(0, 0), (1, 0), (1, 0.333333), (0, 0.333333)])
    assert len(grid.coordinates) == 8


@pytest.mark.parametrize(
    ("nodes", "inside", "outside"),
    [
        ([(0, 0), (4, 0), (0, 4)], (2, 2), (2.1, 2)),
        ([(0, 0), (1, 1), (3, 3)], (2, 2), (2, 2.1)),
        ([(0, 0, 0), (4, 4, 4)], (1, 1, 1), (5, 5, 5)),
        ([(0, 0, 0), (4, 0, 4), (0, 4, 0)], (1, 1, 1), (1, 1, 1.1)),
        ([(0, 0, 0), (3, 0, 0), (0, 3, 0), (0, 0, 3)], (1, 1, 1), (1, 1, 1.1)),
    ],
)
def test_own_nodes_span_their_convex_hull(nodes, inside, outside):
    assert NodeCloud(nodes).contains(np.array(nodes[:2]), np.array([inside, outside])).tolist() == [True, False]


def test_member_ids_never_clash():
    assert NodeCloud({"a": (0, 0), "b": (1, 0)}).truss.members == {"a-b": ("a", "b")}
    assert NodeCloud({"a": (0, 0), "a-b": (1, 0), "b-c": (0, 1), "c": (1, 1)}).truss.member_count == 6


def test_a_truss_keeps_its_own_ids_in_a_part():
    truss = kp.Truss([(0, 0), (1, 0), (0, 1)], {"p": (1, 0), "q": (1, 2)}, {"g": ["p", "q"]})
    part = truss.with_members(np.array([[0, 1]]))
    assert (part.members, part.groups) == ({"p": (1, 0)}, {"g": ("p",)})
    assert truss.admits(np.array([[2, 1], [0, 1]]))
    assert not truss.admits(np.array([[0, 2]]))


@pytest.mark.parametrize(
    ("divisions", "connect", "count"),
    [((200, 100), "overlapping", math.comb(201 * 101, 2)), ((1000, 1000), "neighbours", 4 * 1000**2 + 2000)],
)
def test_a_huge_grid_is_refused_with_its_count_and_without_its_memory(divisions, connect, count):
    tracemalloc.start()
    try:
        with pytest.raises(kp.InputError, match=f"{count:,} candidate members"):
            kp.Grid((2, 1), divisions, connect)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_both_limits_count_alike(monkeypatch):
    assert kp.Grid((100, 50), (100, 50), "all").member_count == 8_067_890
    monkeypatch.setattr("kingpost.models.truss.grid.MOST_NODES", 100)
    with pytest.raises(kp.InputError, match="8,067,890 candidate"):
        kp.Grid((100, 50), (100, 50), "all")
