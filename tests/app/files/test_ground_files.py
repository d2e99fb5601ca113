"""Ground structures as a user meets them: files, errors, solves and pictures."""

import math

import numpy as np
import pytest

import kingpost as kp
from kingpost.files.problems import problem_from_dict
from kingpost.models.truss.ground import Ground

ELL = [[0, 0], [4, 0], [4, 2], [2, 2], [2, 4], [0, 4]]
HOLE = [[0.5, 0.5], [1.5, 0.5], [1, 1.5]]
NODES = {"a": [0, 0], "b": [0, 4], "c": [2, 2], "tip": [4, 0], "out": [4, 4]}
REST = {
    "supports": {"x=0": "xy"},
    "loads": {"P": {"x=4, y=0": [0, -1]}},
    "design": {"behaviour": "plastic"},
    "limits": {"stress": 1},
}


def grid(**keys):
    return {"grid": {"size": [4, 4], "divisions": [4, 4], "connect": "all", **keys}}


def cloud(**keys):
    return {"nodes": NODES, "candidates": keys}


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize(
    "structure", [grid(outline=ELL, holes=[HOLE], longest=3), cloud(), cloud(connect="overlapping", outline=ELL)]
)
def test_files_round_trip_and_results_check_again(structure, suffix, tmp_path):
    problem = problem_from_dict(REST | structure)
    kp.save(problem, tmp_path / f"p.{suffix}")
    assert kp.load(tmp_path / f"p.{suffix}") == problem
    kp.save(kp.solve(problem), tmp_path / "r.json")
    result = kp.load_result(tmp_path / "r.json")
    assert result.problem.assess(result.design).check.passed


def test_own_nodes_give_the_two_bar_bracket():
    # A strut of force 1 and length 4, and a tie of force √2 and length 4√2.
    assert kp.solve(problem_from_dict(REST | cloud(outline=ELL))).objective == pytest.approx(4 + 8)


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        (grid(outline=[[0, 0], [4, 4], [4, 0], [0, 4]]), "grid.outline", "crosses or touches itself"),
        (grid(outline=[[0, 0], [2, 0], [4, 0]]), "grid.outline", "crosses or touches itself"),
        (grid(outline=[[0, 0], [4, 0], [0, 0]]), "grid.outline", "too few points"),
        (grid(outline=[]), "grid.outline", "too few points"),
        (grid(outline=[[0, 0, 0], [4, 0, 0], [0, 4, 0]]), "grid.outline", "[x, y]"),
        (grid(outline=[[0, 0], [5, 0], [0, 4]]), "grid.outline", "(5, 0) beyond the grid"),
        (grid(outline=HOLE), "grid.outline", "fewer than two nodes"),
        (grid(outline=ELL, holes=[[[3, 3], [3.5, 3], [3, 3.5]]]), "grid.holes.0", "outside the outline"),
        (grid(outline=ELL, holes=[[[1, 1], [3.5, 1.5], [1.5, 3.5]]]), "grid.holes.0", "crosses or touches the"),
        (grid(holes=[HOLE, [[0.2, 0.2], [3, 0.2], [0.2, 3]]]), "grid.holes.1", "overlaps or touches hole 0"),
        (grid(longest=0.5), "grid.longest", "node spacing of 1"),
        (grid(divisions=[4, 1], longest=1) | {"supports": {"y=4": "xy"}}, "loads.P", "raise longest"),
        (grid() | {"limits": {"stress": 1, "members": {"0-2": {"stress": 2}}}}, "limits.members.0-2", "no such"),
        (cloud(longest=3) | {"supports": {"out": "xy"}, "nodes": NODES | {"out": [9, 9]}}, "loads.P", "node tip"),
        (cloud(outline=ELL) | {"loads": {"P": {"out": [1, 0]}}}, "loads.P.out", "outside the outline"),
        (cloud(connect="neighbours"), "candidates.connect", "unknown value"),
        (cloud() | {"members": [["a", "b"]]}, "members", "beside candidates"),
        (cloud() | {"nodes": NODES | {"twin": [2, 2]}}, "nodes.twin", "coincides with node c"),
        ({"candidates": {}}, "nodes", "is missing"),
        (grid() | {"design": {"minimize": "compliance", "joint_cost": 1}}, "design.joint_cost", "compliance"),
        (
            grid() | {"areas": 1, "design": {"maximize": "load_factor", "move_joints": True}},
            "design.move_joints",
            "given",
        ),
    ],
)
def test_mistakes_are_named(change, key, words):
    with pytest.raises(kp.InputError) as caught:
        problem_from_dict(REST | change)
    assert caught.value.key == key
    assert words in caught.value.message


def test_a_large_problem_never_lists_its_members(monkeypatch, tmp_path):
    monkeypatch.setattr(Ground, "truss", property(lambda _: pytest.fail("the members were listed")))
    limits = {"stress": 1, "members": {"0-1": {"stress": 2}}}
    problem = problem_from_dict(REST | grid(divisions=[24, 24], outline=ELL) | {"limits": limits})
    problem.require_solvable()
    assert "limits by member" in problem.features
    assert any(method.refusal(problem) for method in kp.list_methods())
    kp.save(problem, tmp_path / "p.toml")
    assert kp.load(tmp_path / "p.toml") == problem
    assert "nodes" in [line.get_label() for line in kp.plot(problem).axes[0].lines]


def test_the_picture_has_every_edge_of_the_domain():
    axes = kp.plot(problem_from_dict(REST | grid(outline=ELL, holes=[HOLE]))).axes[0]
    (boundary,) = (lines for lines in axes.collections if lines.get_label() == "boundary")
    length = np.linalg.norm(np.diff(boundary.get_segments(), axis=1), axis=2).sum()
    assert length == pytest.approx(16 + 1 + math.sqrt(5))
