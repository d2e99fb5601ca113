import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import kingpost as kp

PLASTIC = kp.Design(minimize="volume", behaviour="plastic", removable=True)
FAN = kp.Truss([(-1, 1), (0, 1), (1, 1), (0, 0)], [(0, 3), (1, 3), (2, 3)])


def fan(truss=FAN, **fields):
    stated = {"supports": {"y=1": "xy"}, "loads": {"P": {3: (0, -1)}}, "limits": {"stress": 1}, "design": PLASTIC}
    return kp.TrussProblem(truss, **(stated | fields))


def optimum(problem, **settings):
    result = kp.solve(problem, **settings)
    assert result.status == "optimal", result.termination
    assert result.check.passed
    return result.objective


def n_truss(bays):
    """Ohsaki's cantilever, 1000 long and 200 deep."""
    nodes = {f"b{i}": (1000 * i / bays, 0) for i in range(bays + 1)}
    nodes |= {f"t{i}": (1000 * i / bays, 200) for i in range(bays)}
    members = [(f"{chord}{i}", f"b{i + 1}") for i in range(bays) for chord in "bt"]
    members += [(f"t{i}", end) for i in range(1, bays) for end in (f"t{i - 1}", f"b{i}")]
    loads = {"P": {f"b{bays}": (0, -1000)}}
    return fan(kp.Truss(nodes, members), supports={"x=0": "xy"}, loads=loads, limits={"stress": 50})


@pytest.mark.parametrize(("bays", "printed"), [(2, 16.20), (3, 15.33), (4, 15.30), (5, 15.60), (6, 16.07)])
def test_table_1_1(bays, printed):
    assert optimum(n_truss(bays)) / 1e4 == pytest.approx(printed, abs=0.005)


def test_the_packaged_n_truss(example):
    assert optimum(example("n-truss-4")) == pytest.approx(153_000)


@pytest.mark.parametrize(("load", "volume"), [(-1, 1 / 4), (1, 1 / 2)])
def test_a_pull_uses_the_tension_limit_and_a_push_the_compression_limit(load, volume):
    limits = {"stress": {"tension": 4, "compression": 2}}
    assert optimum(fan(loads={"P": {3: (0, load)}}, limits=limits)) == pytest.approx(volume)


def test_several_load_cases_share_the_areas():
    """The diagonals alone, each with area 1/√2, carry either load."""
    assert optimum(fan(loads={"down": {3: (0, -1)}, "side": {3: (1, 0)}})) == pytest.approx(2)


def test_area_bounds_and_groups():
    assert optimum(fan(design=replace(PLASTIC, area=kp.Bounds(max=0.5)))) == pytest.approx(0.5 + 1)
    one_size = kp.Truss(FAN.nodes, FAN.members, {"all": [0, 1, 2]})
    assert optimum(fan(one_size)) == pytest.approx((1 + 2 * math.sqrt(2)) / (1 + math.sqrt(2)))


def test_self_weight():
    """The hanger carries the load and half its own weight: A = 1 + 0.25 A."""
    assert optimum(fan(material={"density": 0.5}, gravity=(0, -1))) == pytest.approx(4 / 3)


def test_collapse_factor_and_mechanism():
    result = kp.solve(fan(design=kp.Design(), areas=1))
    assert (result.method, result.status) == ("collapse", "optimal")
    assert result.objective == pytest.approx(1 + math.sqrt(2))
    # By the kinematic theorem, the mechanism dissipates the load factor when the loads do unit work.
    movement = np.array(result.duals["mechanism"]["P"]["3"])
    assert movement[1] == pytest.approx(-1)
    assert np.abs(FAN.spans @ movement / FAN.lengths).sum() == pytest.approx(result.objective)


def test_an_infeasible_problem_hints_at_the_limit_to_relax():
    result = kp.solve(fan(design=replace(PLASTIC, area=kp.Bounds(max=0.1))))
    assert (result.status, result.objective, result.areas) == ("infeasible", None, {})
    assert "area.max" in result.termination


def test_an_added_row_holds():
    formulation = kp.formulate(fan())
    formulation.model.thin = pyo.Constraint(expr=formulation.model.area[1] <= 0.25)
    result = kp.solve(formulation)
    assert result.areas[1] == pytest.approx(0.25)
    assert result.objective == pytest.approx(0.25 + 1.5)
