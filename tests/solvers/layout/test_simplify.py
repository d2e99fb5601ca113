import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.formulations.layout.geometry import Frame
from kingpost.models.truss.freedom import Freedom
from kingpost.solvers.layout.method import least_weight_layout
from kingpost.solvers.layout.simplify import simplified


def stated(structure, supports, loads, stress=1.0, design=None, **fields):
    design = {"behaviour": "plastic", "removable": True, **(design or {"move_joints": True})}
    cases = dict(enumerate(loads))
    return kp.TrussProblem(
        structure, supports=supports, loads=cases, limits={"stress": stress}, design=design, **fields
    )


def bracket(loads=((0, -1),), length=1.0, supports=None, **fields):
    """A load at a distance from a wall, on a grid that has no node where the best bars meet the wall."""
    grid = kp.Grid([length, 6 * length], [1, 4], "all")
    return stated(grid, supports or {"x=0": "xy"}, [{f"x={length}, y={3 * length}": f} for f in loads], **fields)


def cantilever(design=None, grid=None, divisions=(4, 2), **fields):
    grid = kp.Grid([2, 1], divisions, "all", **(grid or {}))
    return stated(grid, {"x=0": "xy"}, [{"x=2, y=0.5": [0, -1]}], design=design, **fields)


def hanger(design, grid=None, **fields):
    grid = kp.Grid([1, 4], [1, 4], **(grid or {}))
    return stated(grid, {"x=0, y=4": "xy"}, [{"x=0, y=0": [0, -1]}], design={"merge_chains": True, **design}, **fields)


def joints(result):
    return result.design.truss.coordinates[result.design.degree > 0]


def test_a_chain_becomes_one_member_and_stays_optimal():
    result = kp.solve(hanger({}))
    assert (result.status, dict(result.members)) == ("optimal", {"0-8": (0, 8)})
    assert result.objective == pytest.approx(4)


def test_a_merged_member_pays_one_joint_cost_and_the_bound_allows_for_it():
    result = kp.solve(hanger({"joint_cost": 0.5}))
    assert result.objective == pytest.approx(4.5)
    assert result.metrics["fixed_node_objective"] == pytest.approx(6)
    assert 4 < result.bound <= 4.5


def test_overlapping_candidates_keep_their_bound():
    result = kp.solve(hanger({"joint_cost": 0.5}, {"connect": "overlapping"}))
    assert (result.status, result.bound) == ("optimal", pytest.approx(4.5, rel=1e-4))


def test_a_merged_member_carries_its_own_weight():
    result = kp.solve(hanger({}, material={"density": 0.1}, gravity=[0, -1]))
    # A = P + w L A / 2
    assert list(result.areas.values()) == pytest.approx([1 / (1 - 0.1 * 4 / 2)])
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize(("longest", "lengths"), [(2, [2, 2]), (3, [1, 3])])
def test_chains_merge_up_to_the_longest_length(longest, lengths):
    result = kp.solve(hanger({}, {"longest": longest}))
    assert sorted(result.design.truss.lengths) == lengths


def test_a_chain_stops_at_a_load():
    problem = replace(hanger({}), loads={"a": {"x=0, y=0": [0, -1], "x=0, y=2": [0, -1]}})
    assert dict(kp.solve(problem).areas) == pytest.approx({"0-4": 1, "4-8": 2})


@pytest.mark.parametrize(("length", "force", "stress"), [(2000, 5e4, 235), (0.02, 1e6, 355e6)])
def test_two_bars_find_45_degrees_off_the_grid(length, force, stress):
    result = kp.solve(bracket([(0, -force)], length, stress=stress))
    assert result.objective == pytest.approx(2 * force * length / stress, rel=1e-6)
    assert sorted(joints(result)[:, 1] / length) == pytest.approx([2, 3, 4], abs=5e-3)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.metrics["fixed_node_objective"] == pytest.approx(13 / 6 * force * length / stress)


@pytest.mark.parametrize("behaviour", ["plastic", "elastic"])
def test_two_bars_with_unequal_limits(behaviour):
    design = {"move_joints": True, "behaviour": behaviour}
    result = kp.solve(bracket(stress={"tension": 4, "compression": 1}, design=design))
    assert result.objective == pytest.approx(2 / math.sqrt(4 * 1), rel=1e-6)


def test_two_bars_with_a_joint_cost():
    result = kp.solve(bracket(design={"move_joints": True, "joint_cost": 0.3}))
    rise = np.linspace(0.5, 2, 100_001)
    bar = np.hypot(1, rise)
    assert result.objective == pytest.approx((bar / rise * (bar + 0.3)).min(), rel=1e-6)


def test_two_load_cases_superpose():
    # The layouts for half the sum and half the difference of the loads add up: a tie and two bars at 45°.
    result = kp.solve(bracket([(1, -1), (1, 1)]))
    assert result.objective == pytest.approx(1 + 2, rel=1e-5)


def test_two_bars_in_3d():
    grid = kp.Grid([1, 3, 3], [1, 2, 2], "all")
    result = kp.solve(stated(grid, {"x=0": "xyz"}, [{"x=1, y=1.5, z=1.5": [0, 0.6, -0.8]}]))
    assert result.objective == pytest.approx(2, rel=1e-4)


def test_supports_named_one_by_one_stay():
    result = kp.solve(bracket(supports={"x=0, y=1.5": "xy", "x=0, y=4.5": "xy"}))
    assert result.objective == pytest.approx(13 / 6)


def test_the_half_wheel_moves_towards_michells_volume(example):
    problem = example("half-wheel")
    grid = kp.Grid([1, 0.5], [8, 4], "all")
    result = kp.solve(replace(problem, structure=grid, design=replace(problem.design, move_joints=True)))
    assert math.pi / 2 < result.objective < result.metrics["fixed_node_objective"]
    # A wheel of n equal sectors has volume n tan(π / 2n), with a joint for each, the hub and two supports.
    sectors = len(joints(result)) - 3
    assert result.objective == pytest.approx(sectors * math.tan(math.pi / 2 / sectors), rel=1e-6)


def test_a_listed_truss_keeps_to_its_hull_and_its_ids():
    nodes = {"l": [0, 0], "m": [1, 0], "r": [2, 0], "top": [0.6, 0.4], "spare": [1, 0.8]}
    members = {"a": ("l", "m"), "b": ("m", "r"), "c": ("l", "top"), "d": ("top", "r"), "post": ("m", "top")}
    result = kp.solve(stated(kp.Truss(nodes, members), {"l": "xy", "r": "y"}, [{"m": [0, -1]}]))
    # A king post of height h has volume 2 h + 2 / h, which falls until h = 1.
    assert result.nodes["top"] == pytest.approx((1, 0.8), abs=1e-4)
    assert result.objective == pytest.approx(2 * 0.8 + 2 / 0.8, rel=1e-5)
    assert dict(result.members) == members


def test_members_keep_out_of_a_hole():
    result = kp.solve(cantilever(grid={"holes": [[[0.6, 0.3], [1.2, 0.3], [1.2, 0.7], [0.6, 0.7]]]}))
    truss = result.design.truss
    samples = truss.coordinates[truss.ends[:, 0]] + np.linspace(0, 1, 500)[:, None, None] * truss.spans
    assert not (np.abs(samples - [0.9, 0.5]) < np.array([0.3, 0.2]) - 1e-5).all(axis=2).any()
    assert result.objective < 0.999 * result.metrics["fixed_node_objective"]


def test_length_and_area_limits_hold():
    result = kp.solve(cantilever({"move_joints": True, "area": {"max": 1.2}}, {"longest": 0.8}))
    assert result.design.truss.lengths.max() <= 0.8 * (1 + 1e-9)
    assert result.design.area.max() <= 1.2 * (1 + 1e-9)
    assert result.objective < 0.999 * result.metrics["fixed_node_objective"]


def test_self_weight_and_the_saved_result(tmp_path):
    result = kp.solve(cantilever(divisions=(3, 2), material={"density": 0.1}, gravity=[0, -1]))
    assert result.objective < 0.999 * result.metrics["fixed_node_objective"]
    assert result.metrics["members"] <= result.metrics["fixed_node_members"]
    kp.save(result, tmp_path / "moved.json")
    again = kp.load_result(tmp_path / "moved.json")
    found = again.problem.assess(again.design)
    assert found.check.passed
    assert found.objective == pytest.approx(result.objective, rel=1e-12)


def test_a_stopped_run_keeps_the_layout():
    problem = bracket()
    layout = least_weight_layout(problem, kp.Run())
    outcome = simplified(problem, layout, kp.Run(time_limit=0))
    assert outcome.design is layout.design
    assert outcome.bound is None
    assert "time limit while moving" in outcome.termination


def test_infeasible_on_the_nodes_proves_nothing_of_moved_joints():
    assert simplified(bracket(), kp.Outcome(proof="infeasible"), kp.Run()).proof is None


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_linearisation_matches_finite_differences(random_truss, dimension):
    problem = random_truss(0, dimension, gravity=[0.3] * dimension, limits={"stress": 5})
    rng = np.random.default_rng(1)
    frame = Frame.of(Freedom(problem), problem.given_design, rng.normal(size=(2, problem.truss.member_count)))
    move = 1e-6 * rng.normal(size=frame.points.shape)
    ahead, behind = (replace(frame, points=frame.points + way).residual for way in (move, -move))
    assert frame.turning() @ move.ravel() == pytest.approx((ahead - behind) / 2, abs=1e-12)
