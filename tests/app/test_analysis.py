"""`analyze` and its derivatives by id, against closed forms and the examples of Ohsaki's chapter 3."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import kingpost as kp
from kingpost.models.truss import statics

E, P, L, A1, A2 = 200.0, 3.0, 2.0, 0.5, 0.8
ROOT2 = math.sqrt(2)
TWO_BAR = kp.TrussProblem(
    kp.Truss({1: [0, 0], 2: [0, L], 3: [L, L]}, {1: [1, 3], 2: [2, 3]}),
    supports={1: "xy", 2: "xy"},
    loads={"P": {3: [0, P]}},
    material=kp.Material(E=E),
    areas=[A1, A2],
)
# A mass on three equal bars 120° apart has one frequency in every direction.
STAR = kp.TrussProblem(
    kp.Truss([[0, 0], *([math.cos(a), math.sin(a)] for a in np.radians([0, 120, 240]))], [[0, 1], [0, 2], [0, 3]]),
    supports={1: "xy", 2: "xy", 3: "xy"},
    masses={0: 2.0},
    material=kp.Material(E=E, density=0),
    areas=1.0,
)


def test_the_books_two_bar_truss():
    analysis = kp.analyze(TWO_BAR)
    assert analysis.displacements["P"]["3"] == approx((-P * L / A2 / E, P * L * (A1 + 2 * ROOT2 * A2) / (A1 * A2 * E)))
    assert analysis.forces["P"] == approx({1: ROOT2 * P, 2: -P})
    assert analysis.stresses["P"][2] == approx(-P / A2)
    assert analysis.reactions["P"] == {1: approx((-P, -P)), 2: approx((P, 0))}
    for way in ("direct", "adjoint"):
        # Differentiating eq. 3.16 gives these signs; eqs 3.18 and 3.33 print the opposite ones.
        assert analysis.by_area(way=way).displacement(3, "x") == approx({1: 0, 2: P * L / A2**2 / E})
        assert analysis.by_area(way=way).displacement(3, "y")[2] == approx(-P * L / A2**2 / E)
    assert analysis.by_area().displacement(1, "x") == {1: 0, 2: 0}
    assert analysis.by_area().force(1) == approx({1: 0, 2: 0})
    assert analysis.by_area({2: 2}).stress(2) == approx(2 * P / A2**2)
    assert analysis.by_coordinates().volume()[3] == approx((A1 / ROOT2 + A2, A1 / ROOT2))
    # N₂ = −P x / y, for the loaded node at x and the supports y apart.
    assert analysis.by_coordinates().force(2)[3][0] == approx(-P / L)
    assert analysis.by_coordinates({1: [0, -1]}).force(2) == approx(P / L)


def test_the_books_two_masses():
    problem = kp.TrussProblem(
        kp.Truss([[0, 0], [1, 0], [2, 0]], [[0, 1], [1, 2]]),
        supports={0: "xy", 1: "y", 2: "y"},
        masses={1: 4.0, 2: 4.0},
        material=kp.Material(E=1, density=0),
        areas=[3, 2],
    )
    analysis = kp.analyze(problem)
    assert analysis.eigenvalues == approx((1 / 4, 6 / 4))
    assert analysis.mode_shapes[0][2] == approx((2 / math.sqrt(20), 0))
    assert analysis.by_area().eigenvalue() == approx({0: 1 / 20, 1: 1 / 20})
    assert analysis.by_area().frequency()[0] == approx(1 / 20 / (4 * math.pi * 0.5))
    # Scaling every stiffness leaves the modes as they are.
    for terms in (None, 2):
        assert analysis.by_area({0: 3, 1: 2}).mode_shape(1, terms)[2] == approx((0, 0))
    assert analysis.by_area().mode_shape()[0][1] == approx(analysis.by_area().mode_shape(terms=2)[0][1])


def test_a_repeated_eigenvalue_has_rates_but_no_gradient():
    analysis = kp.analyze(STAR, modes=1)
    for refused in (analysis.by_area().eigenvalue, analysis.by_area().mode_shape, analysis.by_coordinates().frequency):
        with pytest.raises(kp.InputError, match="modes 1, 2 share one eigenvalue"):
            refused()
    assert [analysis.by_area({1: 1}).eigenvalue(mode) for mode in (1, 2)] == approx([0, E / 2], abs=1e-9)
    assert [analysis.by_area({1: -1}).eigenvalue(mode) for mode in (1, 2)] == approx([-E / 2, 0], abs=1e-9)
    nodes = STAR.truss.coordinates + np.outer([0, 0, 1e-7, 0], [1, 2])
    moved = kp.analyze(replace(STAR, structure=kp.Truss(nodes, STAR.truss.ends))).eigenvalues
    rates = [analysis.by_coordinates({2: [1, 2]}).eigenvalue(mode) for mode in (1, 2)]
    assert rates == approx((np.array(moved) - 0.75 * E) / 1e-7, rel=1e-5)


def test_a_repeated_buckling_factor_splits():
    mast = kp.TrussProblem(
        kp.Truss([[0, 0, 3], [0, 0, 0], [5, 0, 3], [0, 5, 3]], [[0, 1], [0, 2], [0, 3]]),
        supports={1: "xyz", 2: "xyz", 3: "xyz"},
        loads={"P": {0: [0, 0, -2]}},
        material=kp.Material(E=100),
        areas=[1, 0.01, 0.01],
    )
    analysis = kp.analyze(mast)
    with pytest.raises(kp.InputError, match="share one eigenvalue"):
        analysis.by_area().buckling_factor()
    assert [analysis.by_area({1: 1}).buckling_factor(mode=mode) for mode in (1, 2)] == approx([0, 30], abs=1e-9)


def test_reactions_count_weight_and_loads_on_supports_once(example):
    roof = example("roof-truss")
    weight = 7850 * 9.81 * (8 * 4e-4 + 10 * 8e-4 + 5 * 3e-4 + 3 * 2e-4)
    for problem in (roof, replace(roof, supports={**roof.supports, "x=0": "xy"})):
        reactions = kp.analyze(problem, modes=0).reactions
        assert reactions["snow"] == dict.fromkeys(("left", "right"), approx((0, 40e3 + weight / 2), abs=1e-6))
        assert reactions["wind"]["left"][0] == approx(-12e3)
        assert reactions["wind"]["right"][0] == 0


def test_collapse_holds_the_self_weight():
    hanger = kp.TrussProblem(
        kp.Truss([[0, 0], [0, -2]], [[0, 1]]),
        supports={0: "xy", 1: "x"},
        loads={"down": {1: [0, -3]}, "up": {1: [0, 3]}, "on the support": {0: [1, 1]}},
        material=kp.Material(density=1),
        gravity=[0, -1],
        limits=kp.Limits(stress=10),
        areas=1.0,
    )
    assert kp.analyze(hanger).collapse_factors == approx({"down": 3, "up": 11 / 3, "on the support": math.inf})
    assert kp.analyze(replace(hanger, loads={})).collapse_factors == approx({"self-weight": 10})
    assert kp.analyze(replace(hanger, gravity=[0, -11], loads={"P": {1: [0, -3]}})).collapse_factors == {"P": 0}


def test_a_given_design_is_checked_elastically_unless_it_is_plastic():
    # Elastic, the bar in line takes 2/3 of the load. At collapse the three carry twice the capacity of one.
    problem = replace(STAR, loads={"P": {0: [1.8, 0]}}, limits=kp.Limits(stress=1))
    analysis = kp.analyze(problem)
    assert (analysis.check.passed, analysis.check.ratios["stress"].ratio) == (False, approx(1.2))
    assert analysis.collapse_factors["P"] == approx(2 / 1.8)
    assert kp.analyze(replace(problem, design=kp.Design(behaviour="plastic"))).check.ratios["stress"].ratio == approx(
        0.9
    )


def test_missing_data_leave_quantities_out_with_the_reason():
    analysis = kp.analyze(replace(TWO_BAR, material=kp.Material()))
    document = json.loads(json.dumps(analysis.to_dict()))
    assert document == analysis.to_dict()
    assert list(document["cases"]["P"]) == ["forces", "stresses", "reactions"]
    assert "material.E" in document["omitted"]["displacements"]
    assert "limits.stress" in document["omitted"]["collapse_factors"]
    assert "material.density" in kp.analyze(TWO_BAR).omitted["frequencies"]
    for refused in (lambda: analysis.displacements, analysis.by_area().compliance, analysis.by_area().buckling_factor):
        with pytest.raises(kp.InputError, match=r"material\.E"):
            refused()


def test_statics_and_their_derivatives_share_one_factorisation(monkeypatch):
    calls, factorize = [], statics.factorize
    monkeypatch.setattr(statics, "factorize", lambda matrix: calls.append(1) or factorize(matrix))
    analysis = kp.analyze(TWO_BAR, {1: 2, 2: 4})
    assert analysis.by_area().stress(2)[2] == approx(P / 16)
    assert analysis.by_coordinates().stress(2)[3][0] == approx(-P / L / 4)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kp.analyze("file.toml"), "expected a problem or a result"),
        (lambda: kp.analyze(replace(TWO_BAR, areas=None)), "no design to analyse"),
        (lambda: kp.analyze(TWO_BAR, 0), "every area is zero"),
        (lambda: kp.analyze(TWO_BAR, STAR.given_design), "not those of the problem"),
        (lambda: kp.analyze(TWO_BAR, modes=-1), "whole number"),
        (lambda: kp.analyze(TWO_BAR, [0, 1]), "node 3 can move freely"),
        (lambda: kp.analyze(TWO_BAR).by_area().stress(9), "no member 9"),
        (lambda: kp.analyze(TWO_BAR).by_area().stress(1, "Q"), "no case 'Q'"),
        (lambda: kp.analyze(TWO_BAR).by_area().displacement(3, "z"), "axis"),
        (lambda: kp.analyze(STAR).by_area().eigenvalue(3), "no mode 3"),
        (lambda: kp.analyze(STAR, [1, 0, 0]).by_coordinates(), "mechanism has no derivatives"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(kp.InputError, match=message):
        call()
