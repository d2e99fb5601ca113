"""Prices against finite differences, and the conflicts of infeasible models."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pytest import approx

import kingpost as kp

FAN = kp.Truss({"a": (-1, 1), "b": (0, 1), "c": (2, 1), "tip": (0, 0)}, {i: (i, "tip") for i in "abc"})
PORTAL = kp.Truss({1: (0, 0), 2: (0, 4), 3: (6, 4), 4: (6, 0)}, {"left": (1, 2), "beam": (2, 3), "right": (3, 4)})


def fan(stress=200.0, least=0.02, most=0.3, volume=None, **fields):
    stated = {
        "supports": {"y=1": "xy"},
        "loads": {"down": {"tip": (10, -100)}, "side": {"tip": (20, 0)}},
        "material": kp.Material(E=1000, density=3),
        "design": kp.Design(minimize="mass", behaviour="plastic", area={"min": least, "max": most}),
        "limits": kp.Limits(stress=stress, volume=volume),
    }
    return kp.TrussProblem(FAN, **(stated | fields))


def portal(stress=250.0, least=0.25, most=5.0, power=1.0, **fields):
    family = {"Zp": [0.5, power]}
    stated = {
        "supports": {"y=0": "xyr"},
        "loads": {"P": {2: (10, 0)}},
        "member_loads": {"P": {"beam": {"uniform": (0, -20)}}},
        "design": {"minimize": "volume", "behaviour": "plastic", "area": {"min": least, "max": most}, "family": family},
        "limits": {"stress": stress},
    }
    return kp.FrameProblem(PORTAL, **(stated | fields))


def vibrating(least=1e-3, most=None, maximize=None, **limits):
    return kp.TrussProblem(
        kp.Grid((4, 2), (2, 1)),
        supports={"x=0": "xy"},
        masses={"x=4, y=0": 2000},
        material=kp.Material(E=2e11, density=7800),
        design=kp.Design(maximize=maximize, minimize=None if maximize else "mass", area={"min": least, "max": most}),
        limits=kp.Limits(**limits),
    )


def cantilever(stress):
    return kp.TrussProblem(
        kp.Grid((4, 2), (4, 2), connect="all"),
        supports={"x=0": "xy"},
        loads={"down": {"x=4, y=1": (0, -10)}, "along": {"x=4, y=2": (30, 0)}},
        material=kp.Material(density=2),
        design=kp.Design(minimize="mass", behaviour="plastic", removable=True),
        limits=kp.Limits(stress=stress),
        gravity=(0, -3),
    )


def elastic_portal(stress=250e3, drift=0.002, least=1e-3):
    family = {"I": [1.2, 2], "Z": [0.8, 1.5]}
    design = {"minimize": "volume", "area": {"min": least}, "family": family}
    return portal(design=design, material={"E": 2e8}, limits={"stress": stress, "drift": drift})


def given_fan(stress):
    return fan(stress, design=kp.Design(), areas=[0.1, 0.3, 0.2])


def given_portal(stress):
    return portal(stress, design={}, sections={"A": 1.0, "Zp": 0.3})


INTERIOR = "frequency-interior"
CASES = {
    "truss stress": (fan, "stress", 200.0, "plastic"),
    "truss greatest area": (lambda v: fan(most=v), "area.max", 0.3, "plastic"),
    "truss least area": (lambda v: fan(least=v, most=1), "area.min", 0.1, "plastic"),
    "layout with self-weight": (cantilever, "stress", 200.0, "layout"),
    "truss collapse": (given_fan, "stress", 200.0, None),
    "frame stress": (portal, "stress", 250.0, None),
    "frame stress, curved family": (lambda v: portal(v, power=1.5), "stress", 250.0, None),
    "frame least area": (lambda v: portal(least=v), "area.min", 0.3, None),
    "frame collapse": (given_portal, "stress", 250.0, None),
    "elastic frame stress": (lambda v: elastic_portal(v, drift=1), "stress", 250e3, "sqp"),
    "elastic frame drift": (lambda v: elastic_portal(drift=v), "drift", 5e-4, "sqp"),
    "elastic frame least area": (lambda v: elastic_portal(least=v, drift=1), "area.min", 4e-3, "sqp"),
    "eigenvalue": (lambda v: vibrating(eigenvalue=v), "eigenvalue", 1e4, INTERIOR),
    "frequency by SCS": (lambda v: vibrating(frequency=v), "frequency", 16.0, "frequency-sdp"),
    "frequency, least area": (lambda v: vibrating(v, frequency=16), "area.min", 1e-3, INTERIOR),
    "frequency, greatest area": (lambda v: vibrating(most=v, frequency=16), "area.max", 2.5e-3, INTERIOR),
    "highest frequency": (lambda v: vibrating(maximize="frequency", volume=v), "volume", 0.04, INTERIOR),
    "highest, least area": (lambda v: vibrating(v, maximize="frequency", volume=0.04), "area.min", 1e-3, INTERIOR),
    "compliance": (
        lambda v: fan(design=kp.Design(minimize="volume", removable=True), limits=kp.Limits(compliance=v)),
        "compliance",
        5.0,
        None,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_price_is_the_slope_of_the_optimum(name):
    make, key, value, method = CASES[name]
    below, middle, above = (kp.solve(make(value * factor), method, gap=1e-6) for factor in (0.995, 1, 1.005))
    slope = (above.objective - below.objective) / (0.01 * value)
    assert slope != 0
    assert sum(middle.duals[key].values()) == approx(slope, rel=3e-3)


def test_prices_name_their_places():
    assert list(kp.solve(fan()).duals["area.max"]) == ["member b"]
    grouped = replace(fan(least=0.1, most=1), structure=kp.Truss(FAN.nodes, FAN.members, {"sides": ["a", "c"]}))
    assert list(kp.solve(grouped).duals["area.min"]) == ["group sides"]


@pytest.mark.parametrize(("problem", "member", "value"), [(fan(most=1), "c", 0.15), (portal(), "left", 0.4)])
@pytest.mark.parametrize("as_bound", [False, True])
def test_the_price_of_an_added_limit(problem, member, value, as_bound):
    def solved(least):
        formulation = kp.formulate(problem)
        area = formulation.model.area[member]
        if as_bound:
            area.setlb(least)
        else:
            formulation.model.thick = pyo.Constraint(expr=area >= least)
        return kp.solve(formulation)

    slope = (solved(value * 1.001).objective - solved(value * 0.999).objective) / (0.002 * value)
    assert solved(value).duals["added"] == {
        f"bounds of area[{member}]" if as_bound else "thick": approx(slope, rel=1e-3)
    }


def test_the_price_of_volume_where_joints_cost_too():
    def solved(volume):
        bars = kp.Truss({"a": (-1, 1), "b": (0, 3), "c": (1, 1), "tip": (0, 0)}, FAN.members)
        design = kp.Design(behaviour="plastic", removable=True, joint_cost=5)
        problem = fan(volume=volume, design=design, loads={"P": {"tip": (0, -200)}})
        return kp.solve(replace(problem, structure=bars, supports=dict.fromkeys("abc", "xy")), "plastic")

    # One bar has volume 3 and costs 8; two have volume 2 and cost 2 + 5√2.
    assert solved(2.5).duals["volume"] == {"truss": approx(8 - 2 - 5 * 2**0.5)}


def test_added_rows_that_conflict_are_named_alone():
    formulation = kp.formulate(fan(least=None, most=None))
    model = formulation.model
    model.harmless = pyo.Constraint(expr=model.area["b"] <= 50)
    model.thick = pyo.Constraint(expr=model.area["a"] >= 2)
    model.thin = pyo.Constraint(expr=model.area["a"] + model.area["c"] <= 1)
    result = kp.solve(formulation)
    assert result.status == "infeasible"
    assert result.metrics["conflict"] == {"added": ["thick", "thin"]}
    assert result.metrics["conflict_is_minimal"]
    assert "conflicting limits: added (thick; thin)" in result.termination


def test_a_conflict_of_stress_and_area_leaves_out_the_case_and_limits_that_are_not_to_blame():
    conflict = kp.solve(fan(most=0.15, volume=100), "plastic").metrics["conflict"]
    assert set(conflict) == {"stress", "area.max"}
    assert all(place.endswith("case down") for place in conflict["stress"])


def test_a_conflict_that_only_integers_make():
    problem = fan(design=kp.Design(behaviour="plastic", removable=True, area={"min": 0.2, "max": 2}))
    formulation = kp.formulate(problem, "topology")
    formulation.model.slim = pyo.Constraint(expr=(0.05, formulation.model.area["c"], 0.1))
    conflict = kp.solve(formulation).metrics["conflict"]
    assert conflict == {"area.min": ["member c"], "area.max": ["member c"], "added": ["slim"]}


def test_a_conflict_in_a_frame():
    assert set(kp.solve(portal(least=0.01, most=0.1)).metrics["conflict"]) == {"stress", "area.max"}


def test_a_catalogue_blames_only_limits_that_the_problem_has(example):
    problem = replace(example("ten-bar-two-sections"), limits=kp.Limits(compliance=100))
    assert set(kp.solve(problem, "catalogue-milp").metrics["conflict"]) == {"compliance"}


def test_a_mechanism_is_no_fault_of_the_limits():
    result = kp.solve(fan(supports={"a": "xy"}), "plastic")
    assert (result.status, result.metrics["conflict"]) == ("infeasible", {})
