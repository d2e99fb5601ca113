import itertools
import math
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import kingpost as kp
from kingpost.solvers.adapters.installed import has_scip

METHODS = ["topology", pytest.param("bilinear", marks=pytest.mark.skipif(not has_scip(), reason="needs SCIP"))]
SECTIONS = [{"inertia": 0.08}, {"gyration": 0.01}]


def column(section, least, force=1.0, length=1.0, **limits):
    """Fig. 5.8: two members in line, and a brace half as long at their joint."""
    nodes = {1: (0, 0), 2: (length, 0), 3: (2 * length, 0), 4: (length, length / 2)}
    euler = section and {key: value * (length if key == "gyration" else 1) for key, value in section.items()}
    return kp.TrussProblem(
        kp.Truss(nodes, {1: (1, 2), 2: (2, 3), "brace": (2, 4)}),
        supports={1: "xy", 3: "y", 4: "xy"},
        loads={"P": {3: (-force, 0)}},
        material={"E": 1000 * force / length**2},
        design={"removable": True, "area": {"min": least * length**2}},
        limits={"stress": 100 * force / length**2, "euler": euler, **limits},
    )


def euler_area(section, force, length):
    needed = max(force, 0) * length**2 / (math.pi**2 * 1000)
    return math.sqrt(needed / section["inertia"]) if "inertia" in section else needed / section["gyration"] ** 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("section", SECTIONS)
@pytest.mark.parametrize(("share", "units"), [(0.1, (1, 1)), (0.1, (1e6, 1e3)), (1.9, (1e-3, 1e-2)), (3.5, (1, 1))])
def test_the_brace_stays_only_where_that_is_lighter(method, section, share, units):
    short, long = euler_area(section, 1, 1), euler_area(section, 1, 2)
    least = share * short
    with_brace, without = 2 * max(short, least) + least / 2, 2 * max(long, least)
    result = kp.solve(column(section, least, *units), method)
    assert result.status == "optimal", result.termination
    assert result.objective == pytest.approx(min(with_brace, without) * units[1] ** 3, rel=1e-4)
    assert (result.design.areas["brace"] > 0) == (with_brace < without)


@pytest.mark.parametrize("section", SECTIONS)
def test_with_no_least_area_the_brace_is_a_hair_and_the_check_says_so(section):
    result = kp.solve(column(section, 0))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * euler_area(section, 1, 1), rel=1e-4))
    assert "give design.area.min or limits.buckling" in result.check.warnings[0]


def test_a_global_limit_sizes_the_brace():
    # The joint buckles where the brace's stiffness E A / (L/2) equals 2 Λ P / L.
    result = kp.solve(column(None, 0, buckling=3))
    assert result.design.areas["brace"] == pytest.approx(3 / 1000, rel=1e-3)
    assert result.bound <= result.objective == pytest.approx(0.02 + 0.0015, rel=1e-4)


def test_a_frequency_limit_sizes_the_brace():
    problem = replace(column(None, 0), material={"E": 1000, "density": 0}, masses={2: 1})
    result = kp.solve(replace(problem, limits={"stress": 100, "eigenvalue": 4}))
    assert result.method == "topology"
    assert result.bound <= result.objective == pytest.approx(0.02 + 0.001, rel=1e-4)


def test_too_slender_a_column_is_proven_infeasible():
    problem = replace(column(SECTIONS[0], 0), design={"removable": True, "area": {"max": 0.03}})
    result = kp.solve(problem)
    assert result.status == "infeasible" and "limits.euler" in result.termination


@pytest.mark.parametrize("section", SECTIONS)
def test_the_best_pair_of_bars_agrees_with_enumeration(section):
    # With so large a least area no third bar pays.
    feet = {1: (-1.5, -1), 2: (-0.4, -1.2), 3: (0.8, -0.6), 4: (-1, 2), 5: (2, 1.5)}
    load, least = np.array([0.3, -1.0]), 0.7 * euler_area(section, 1, 1)

    def volume(pair):
        arms = np.array([feet[i] for i in pair])
        lengths = np.linalg.norm(arms, axis=1)
        forces = np.linalg.solve(arms.T / lengths, -load)
        sized = zip(forces, lengths, strict=True)
        return sum(span * max(least, abs(n) / 100, euler_area(section, -n, span)) for n, span in sized)

    problem = kp.TrussProblem(
        kp.Truss({0: (0, 0), **feet}, {i: (0, i) for i in feet}),
        supports=dict.fromkeys(feet, "xy"),
        loads={"P": {0: load.tolist()}},
        material={"E": 1000},
        design={"removable": True, "area": {"min": least}},
        limits={"stress": 100, "euler": section},
    )
    result = kp.solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(map(volume, itertools.combinations(feet, 2))), rel=1e-4)


def test_the_example_keeps_its_short_brace(example):
    area = math.sqrt(50000 * 2000**2 / (math.pi**2 * 200000 * 0.0796))
    assert kp.solve(example("braced-column")).objective == pytest.approx(4000 * area + 1000 * 100, rel=1e-4)


@pytest.mark.parametrize("section", SECTIONS)
def test_a_chain_loaded_at_its_joint_is_sized_for_its_greatest_force(section):
    problem = column(section, 0.5 * euler_area(section, 1, 1))
    bare = kp.Truss(problem.truss.nodes, {1: (1, 2), 2: (2, 3)})
    result = kp.solve(replace(problem, structure=bare, loads={"P": {2: (-0.5, 0), 3: (-0.5, 0)}}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * euler_area(section, 1, 2), rel=1e-4))


def test_a_first_cap_that_is_too_small_proves_nothing():
    formulation = kp.formulate(column(SECTIONS[0], 0))
    formulation.model.thick = pyo.Constraint(expr=formulation.model.area[1] >= 100)
    assert kp.solve(formulation).objective == pytest.approx(100 + euler_area(SECTIONS[0], 1, 1), rel=1e-4)
