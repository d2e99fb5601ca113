"""The check on a right-angled two-bar bracket, whose forces are √2·P in the tie and −P in the strut."""

import math

import pytest

import kingpost as kp

TRUSS = kp.Truss({1: (0, 0), 2: (0, 1), 3: (1, 0)}, {"strut": (1, 3), "tie": (2, 3)})


def check(areas=(1, 1), truss=TRUSS, **fields):
    stated = {"supports": {"x=0": "xy"}, "loads": {"P": {3: (0, -1)}}, "material": kp.Material(E=10, density=0)}
    return kp.TrussProblem(truss, **(stated | fields)).assess(kp.TrussDesign(truss, areas)).check


TIP = (1 + 2 * math.sqrt(2)) / 10


@pytest.mark.parametrize(
    ("limits", "name", "ratio", "where"),
    [
        ({"stress": 2}, "stress", math.sqrt(0.5), "member tie"),
        ({"stress": {"tension": 2, "compression": 0.5}}, "stress", 2, "member strut"),
        ({"stress": 2, "members": {"strut": {"stress": 0.25}}}, "stress", 4, "member strut"),
        ({"displacement": 0.1}, "displacement", 10 * TIP, "node 3 along y"),
        ({"displacement": {"max": 0.2, "axes": "x"}}, "displacement", 0.5, "node 3 along x"),
        ({"compliance": 1}, "compliance", TIP, "case P"),
        ({"volume": 2}, "volume", (1 + math.sqrt(2)) / 2, ""),
    ],
)
def test_each_limit_has_its_ratio_and_place(limits, name, ratio, where):
    found = check(limits=limits)
    assert found.ratios[name].ratio == pytest.approx(ratio)
    assert found.ratios[name].where.startswith(where)
    assert found.passed == (ratio < 1)


@pytest.mark.parametrize(("shortfall", "passed"), [(0.9e-4, True), (1.1e-4, False)])
def test_the_tolerance(shortfall, passed):
    assert check((1 - shortfall, 2), limits={"stress": 1}).passed == passed


@pytest.mark.parametrize(
    ("areas", "fields", "fault"),
    [
        ((1, 0), {}, "mechanism"),
        ((1, math.nan), {}, "not a number"),
        ((1, 3), {"design": {"area": {"min": 2}}}, "area.min"),
        ((1, 3), {"design": {"area": {"max": 2}}}, "area.max"),
        ((1, 3), {"design": {"catalogue": [1, 2]}}, "catalogue"),
        ((1, 1), {"rules": {"degree": {"min": 2}}}, "degree rule"),
        ((1, 2), {"truss": kp.Truss(TRUSS.nodes, TRUSS.members, {"both": ["strut", "tie"]})}, "group both"),
        ((1, 1), {"masses": {3: 1}, "limits": {"frequency": 10}}, "frequency"),
    ],
)
def test_faults_are_named(areas, fields, fault):
    assert any(fault in words for words in check(areas, **fields).faults)


def test_a_plastic_design_need_not_be_compatible():
    """Three bars at 45°, 90° and 135° first yield at P = 1 + 1/√2 and collapse at P = 1 + √2."""
    truss = kp.Truss([(-1, 1), (0, 1), (1, 1), (0, 0)], [(0, 3), (1, 3), (2, 3)])
    stated = {"truss": truss, "supports": {"y=1": "xy"}, "limits": {"stress": 1}}
    for behaviour, capacity in (("elastic", 1 + math.sqrt(0.5)), ("plastic", 1 + math.sqrt(2))):
        found = check((1, 1, 1), design={"behaviour": behaviour}, **stated)
        assert found.ratios["stress"].ratio == pytest.approx(1 / capacity)


def test_joints_inside_a_straight_chain_are_counted_not_listed():
    chain = kp.Truss([[x, 0] for x in range(5)], [[x, x + 1] for x in range(4)])
    problem = kp.TrussProblem(chain, supports={0: "xy"}, loads={"pull": {4: (1, 0)}}, limits={"stress": 1})
    (warning,) = problem.assess(kp.TrussDesign(chain, [1] * 4)).check.warnings
    assert "node 4 and 3 joints inside straight chains" in warning
