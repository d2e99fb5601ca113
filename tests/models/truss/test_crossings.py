"""The floating-point geometry against exact arithmetic on integer lattices."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from kingpost.models.truss.crossings import crossing_pairs, nodes_passed


def minus(a, b):
    return [x - y for x, y in zip(a, b, strict=True)]


def dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True))


def position_on_line(point, a, b):
    """The exact t with point = a + t (b - a), or None."""
    span, offset = minus(b, a), minus(point, a)
    t = Fraction(dot(offset, span), dot(span, span))
    return t if all(t * s == o for s, o in zip(span, offset, strict=True)) else None


def cross_exactly(a, b, c, d):
    u, v, w = minus(b, a), minus(d, c), minus(c, a)
    determinant = dot(u, u) * dot(v, v) - dot(u, v) ** 2
    if determinant == 0:
        s, t = position_on_line(c, a, b), position_on_line(d, a, b)
        return s is not None and max(min(s, t), 0) < min(max(s, t), 1)
    s = Fraction(dot(w, u) * dot(v, v) - dot(w, v) * dot(u, v), determinant)
    t = Fraction(dot(w, u) * dot(u, v) - dot(w, v) * dot(u, u), determinant)
    meet = all(s * x - t * y == z for x, y, z in zip(u, v, w, strict=True))
    return meet and 0 < s < 1 and 0 < t < 1


@pytest.mark.parametrize(("dimension", "side"), [(2, 5), (2, 12), (3, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_exact_arithmetic_in_any_units_and_orientation(dimension, side, seed):
    rng = np.random.default_rng(seed)
    points = np.unique(rng.integers(side, size=(30, dimension)), axis=0).tolist()
    ends = rng.permutation(list(combinations(range(len(points)), 2)))[:90]
    ends = rng.permuted(ends, axis=1).tolist()
    segments = [(points[a], points[b]) for a, b in ends]
    crossings = [[i, j] for i, j in combinations(range(len(ends)), 2) if cross_exactly(*segments[i], *segments[j])]
    passed = [
        [member, node]
        for member, segment in enumerate(segments)
        for node, point in enumerate(points)
        if 0 < (position_on_line(point, *segment) or 0) < 1
    ]
    assert crossings
    assert passed

    rotation, _ = np.linalg.qr(rng.normal(size=(dimension, dimension)))
    for scale in (1e-6, 1.0, 1e6):
        moved = scale * (np.array(points) @ rotation + 1000)
        assert crossing_pairs(moved, ends).tolist() == crossings
        assert nodes_passed(moved, ends).tolist() == passed


def test_a_member_ending_on_another_passes_a_node_but_does_not_cross():
    points, ends = [(0, 0), (2, 0), (1, 0), (1, 1)], [(0, 1), (2, 3)]
    assert crossing_pairs(points, ends).tolist() == []
    assert nodes_passed(points, ends).tolist() == [[0, 2]]


def test_skew_members_do_not_cross():
    points = [(0, 0, 0), (1, 1, 0), (0, 1, 0.001), (1, 0, 0.001)]
    assert crossing_pairs(points, [(0, 1), (2, 3)]).shape == (0, 2)


@pytest.mark.parametrize("ends", [[], [(0, 1)]])
def test_too_few_members_to_meet(ends):
    assert crossing_pairs([(0, 0), (1, 0)], ends).shape == (0, 2)
    assert nodes_passed([(0, 0), (1, 0)], ends).shape == (0, 2)


def test_a_large_braced_grid_has_one_crossing_a_cell():
    cells = 100
    node = np.arange((cells + 1) ** 2).reshape(cells + 1, cells + 1)
    points = np.column_stack(np.divmod(node.ravel(), cells + 1))
    sides = [
        (node[:-1], node[1:]),
        (node[:, :-1], node[:, 1:]),
        (node[:-1, :-1], node[1:, 1:]),
        (node[1:, :-1], node[:-1, 1:]),
    ]
    ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in sides])
    assert len(crossing_pairs(points, ends)) == cells**2
    assert len(nodes_passed(points, ends)) == 0
