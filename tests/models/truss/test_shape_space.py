"""Ranges and links: how they are read, saved and checked."""

from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp

NODES = {"l": [0, 0], "r": [4, 0], "a": [1, 1], "b": [3, 1], "c": [2, 2]}
MEMBERS = ["la", "ac", "cb", "br", "ab", "lr", "lb"]
SHAPE = {
    "nodes": {"a": {"x": [0.5, 1.9]}, "y=2": {"x": [0, 4], "y": [1.5, 3]}},
    "mirror": {"x": 2},
    "together": [{"nodes": ["a", "c"], "axes": "y"}],
    "shortest": 0.5,
}


def roof(shape=SHAPE, **fields):
    truss = kp.Truss(NODES, {name: list(name) for name in MEMBERS})
    loads = {"snow": {"y=2": [0, -1]}}
    return kp.TrussProblem(
        truss, supports={"l": "xy", "r": "y"}, loads=loads, limits={"stress": 100}, shape=shape, **fields
    )


def faults(problem, **moved):
    design = kp.TrussDesign(kp.Truss(NODES | moved, problem.truss.members), np.ones(len(MEMBERS)))
    return " ".join(problem.assess(design).check.faults)


def test_links_leave_independent_moves():
    space = roof().shape_space
    assert sorted(space.upper - space.lower) == pytest.approx([1.4, 1.5])
    for moves in (space.lower, space.upper):
        a, b, c = (space.moved(moves).nodes[name] for name in "abc")
        assert (a[0] + b[0], b[1], c[0], c[1] - a[1]) == pytest.approx((4, a[1], 2, 1))


def test_the_check_admits_moves_within_ranges_and_links():
    assert faults(roof(), a=[1.5, 1.5], b=[2.5, 1.5], c=[2, 2.5]) == ""


@pytest.mark.parametrize(
    ("moved", "fault"),
    [
        ({"r": [4.1, 0]}, "node r (x) has moved, but is no shape variable"),
        ({"c": [2.1, 2]}, "node c (x) has moved"),
        ({"a": [0.4, 1], "b": [3.6, 1]}, "node a (x) is out of range"),
        ({"a": [1.2, 1]}, "mirror image"),
        ({"c": [2, 2.5]}, "node c (y) has not moved as"),
        ({"a": [1.8, 1], "b": [2.2, 1]}, "member ab is shorter than 0.5"),
    ],
)
def test_the_check_refuses_other_moves(moved, fault):
    assert fault in faults(roof(), **moved)


def test_without_a_shape_no_node_moves():
    assert "not those of the problem" in faults(roof(None), c=[2, 2.5])


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_round_trip(suffix, tmp_path):
    kp.save(roof(), tmp_path / f"roof.{suffix}")
    assert kp.load(tmp_path / f"roof.{suffix}") == roof(kp.Shape(**SHAPE))


def test_given_areas_are_a_start_and_not_a_collapse_analysis():
    assert roof(areas=1).goal == "volume"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nodes": {}}, "shape.nodes: is empty"),
        ({"nodes": {"q": {"x": [0, 1]}}}, "shape.nodes.q: there is no node"),
        ({"nodes": {"a": {"w": [0, 1]}}}, "shape.nodes.a.w: is not an axis"),
        ({"nodes": {"a": {"z": [0, 1]}}}, "shape.nodes.a.z: .* 2D"),
        ({"nodes": {"a": {"x": [1, 0]}}}, "swap"),
        ({"nodes": {"a": {"x": [1]}}}, "least and the greatest"),
        ({"nodes": {"a": {"x": [0, 1]}, "b": {"x": [2, 2.5]}}}, "no place is within"),
        ({"nodes": {"c": {"x": [3, 4]}}}, "no place is within"),
        ({"nodes": {"c": {"x": [0, 4]}}}, "hold every coordinate"),
        ({"mirror": {"x": 2.2}}, "shape.mirror.x: .* no single mirror image"),
        ({"together": {"nodes": ["a"]}}, "fewer than two"),
        ({"shortest": 0}, "shape.shortest"),
    ],
)
def test_mistakes_are_explained(change, message):
    with pytest.raises(kp.InputError, match=message):
        roof(SHAPE | change)


def test_what_cannot_stand_beside_a_shape():
    with pytest.raises(kp.InputError, match="move_joints"):
        roof(design={"move_joints": True})
    with pytest.raises(kp.InputError, match="listed nodes"):
        replace(roof(), structure=kp.Grid([4, 2], [2, 1]), supports={"x=0": "xy"})
