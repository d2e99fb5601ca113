"""Collapse, plastic design and elastic sizing of frames against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import kingpost as kp
from kingpost.models.frame.analysis import analyze

PROPPED = 6 + 4 * math.sqrt(2)  # w L² / Mp at collapse


def propped(length=5.0, w=2.0, **fields):
    stated = {
        "supports": {0: "xyr", 1: "y"},
        "member_loads": {"w": {0: {"uniform": [0, -w]}}},
        "limits": {"stress": 3},
    }
    return kp.FrameProblem(kp.Truss([(0, 0), (length, 0)], [(0, 1)]), **stated | fields)


def test_portal_frame(example):
    problem = example("portal-frame")
    result = kp.solve(problem)
    assert result.status == "optimal"
    assert result.metrics["plastic_moments"]["beam"] == approx(318.2)
    weaker = replace(result.design, properties=0.999 * result.design.properties)
    assert not problem.assess(weaker).check.passed


@pytest.mark.parametrize(("length", "w"), [(5, 2), (5e3, 2e-6), (5e-3, 2e9)])
def test_the_hinge_in_a_loaded_span_is_exact(length, w):
    problem = propped(length, w, sections={"Zp": 7})
    result, factor = kp.solve(problem), PROPPED * 21 / (w * length**2)
    assert result.status == "optimal"
    assert [result.objective, result.bound, analyze(problem).collapse_factor] == approx([factor] * 3, rel=1e-6)
    hinges = sorted(result.duals["hinges"]["w"], key=lambda hinge: hinge["at"])
    assert [hinge["at"] for hinge in hinges] == approx([0, 2 - math.sqrt(2)], abs=1e-3)
    assert hinges[0]["rotation"] < 0 < hinges[1]["rotation"]
    assert sum(21 * abs(hinge["rotation"]) for hinge in hinges) == approx(factor, rel=1e-6)


def test_the_loads_do_unit_work_on_the_mechanism(example):
    problem = replace(example("portal-frame"), design={}, sections={"Zp": 300}, member_loads={})
    result = kp.solve(problem)
    assert result.objective == approx(2 * 300 / (22.2 * 24))
    assert 22.2 * result.duals["mechanism"]["factored"]["2"][0] == approx(1)


def test_self_weight_is_not_factored():
    fields = {"sections": {"A": 0.5, "Zp": 7}, "gravity": [0, -3], "material": {"density": 2}}
    factor = (PROPPED * 21 / 25 - 3) / 2
    assert kp.solve(propped(**fields)).objective == approx(factor, rel=1e-5)
    assert analyze(propped(**fields)).collapse_factor == approx(factor, rel=1e-5)
    assert kp.solve(propped(**fields | {"gravity": [0, -30]})).status == "infeasible"


def test_only_an_area_limits_axial_force():
    pulled = {"member_loads": {}, "loads": {1: {1: [2, 0]}}}
    assert kp.solve(propped(**pulled, sections={"A": 4, "Zp": 7})).objective == approx(6)
    assert kp.solve(propped(**pulled, sections={"Zp": 7})).status == "unbounded"


@pytest.mark.parametrize("power", [1, 1.5])
def test_plastic_design_in_a_family(power):
    design = {"behaviour": "plastic", "family": {"Zp": [0.4, power]}}
    result, area = kp.solve(propped(design=design)), (50 / PROPPED / 3 / 0.4) ** (1 / power)
    assert result.status == "optimal"
    assert result.areas[0] == approx(area, rel=1e-5)
    assert kp.solve(propped(design=design | {"area": {"max": 0.9 * area}})).status == "infeasible"


def test_the_parts_of_a_truss_serve():
    assert propped(design=kp.Design(behaviour="plastic"), limits=kp.Limits(stress=3)) == propped(
        design={"behaviour": "plastic"}
    )


def test_added_rows_hold():
    formulation = kp.formulate(propped(design={"behaviour": "plastic"}))
    model = formulation.model
    model.soft_clamp = pyo.Constraint(expr=model.moment[0, "start", "w"] >= -2)
    result = kp.solve(formulation)
    assert result.status == "optimal"
    assert result.objective == approx(5 * (5 - 2 / 5) ** 2 / (2 * 2), rel=1e-5)  # R² / 2w at the prop
    assert formulation.added_rows == [model.soft_clamp]


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_a_cantilever_is_sized_for_stress_or_deflection(unit):
    problem = propped(
        5 * unit,
        supports={0: "xyr"},
        member_loads={},
        loads={"down": {1: [-12, -2]}, "up": {1: [0, 1]}},
        material={"E": 1000 / unit**2},
        design={"family": {"I": [2, 2], "Z": [0.5, 1.5]}},
        limits={"stress": (12 / 4 + 10 / 4) / unit**2},
    )
    result = kp.solve(problem)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.areas[0] == approx(4 * unit**2, rel=1e-5)
    stiff = replace(problem, limits={"displacement": {"max": unit * 2 * 5**3 / (3000 * 2 * 36), "axes": "y"}})
    assert kp.solve(stiff).areas[0] == approx(6 * unit**2, rel=1e-5)


def test_three_storey_frame(example):
    problem = example("three-storey-frame")
    result = kp.solve(problem)
    assert result.status == "feasible"
    assert [result.check.ratios[name].ratio for name in ("stress", "drift")] == approx([1, 1], abs=1e-5)
    for group in range(6):
        area = result.design["A"] * np.where(problem.structure.group_of == group, 0.99, 1)
        assert not problem.assess(problem.choices.design(problem.structure, area)).check.passed


def test_sizing_labels_its_answer_honestly():
    def solved(area, **settings):
        design = {"family": {"I": [2, 2], "Z": [0.5, 1.5]}, "area": area}
        return kp.solve(propped(material={"E": 1000}, design=design), **settings)

    assert solved({"min": 50}).status == "optimal"
    assert solved({"max": 1}).status == "unsolved"
    assert "stress is exceeded" in solved({"max": 1}).termination
    assert solved({}, time_limit=0).termination.startswith("time limit")


def test_plastic_design_refuses_a_drift_limit(example):
    with pytest.raises(kp.InputError, match="drift limits"):
        kp.solve(replace(example("portal-frame"), limits={"stress": 1, "drift": 0.01}))


def test_slack_spans_do_not_prolong_the_search():
    spans = 30
    line = kp.Truss([(5 * i, 0) for i in range(spans + 1)], [(i, i + 1) for i in range(spans)])
    loads = {"w": {i: {"uniform": [0, -2]} for i in range(spans)}}
    supports = {"y=0": "y", 0: "xyr"}
    result = kp.solve(replace(propped(sections={"Zp": 7}), structure=line, supports=supports, member_loads=loads))
    assert result.objective == approx(PROPPED * 21 / 50, rel=1e-6)  # The last span is a propped cantilever.
    assert result.metrics["rounds"] <= 8
