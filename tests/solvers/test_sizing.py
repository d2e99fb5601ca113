"""Elastic sizing against closed forms, published optima and finite differences."""

import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp

ONE_START = {"restarts": 0}
DESCENTS = ["sqp", "sparse-sqp", "slp"]


def two_bar(design=None, **limits):
    """Ohsaki's figure 4.1 with L = 100: N₁ = √2 P in the diagonal and N₂ = −P, for P = 10."""
    return kp.TrussProblem(
        kp.Truss({1: (0, 0), 2: (0, 100), 3: (100, 100)}, {1: (1, 3), 2: (2, 3)}),
        supports={1: "xy", 2: "xy"},
        loads={"P": {3: (0, 10)}},
        material=kp.Material(E=2000, density=1),
        design=design or kp.Design(area={"min": 1e-3}),
        limits=kp.Limits(**limits),
    )


def cross(**fields):
    """A mass of 3 held by a bar of length 2 along each axis: ω² = E A / 6 for each."""
    return kp.TrussProblem(
        kp.Truss({0: (0, 0), 1: (2, 0), 2: (0, 2)}, [(0, 1), (0, 2)]),
        supports={1: "xy", 2: "xy"},
        masses={0: 3},
        material=kp.Material(E=60, density=0),
        **fields,
    )


@pytest.mark.parametrize(
    ("name", "right", "status"),
    [
        ("classic-ten-bar", 5060.85, "feasible"),
        ("classic-twenty-five-bar", 545.16, "feasible"),
        ("classic-ten-bar-frequency", 524.45, "feasible"),
        ("twenty-one-bar", 2.80122e7, "feasible"),
        ("twenty-bar", 1.15208e8, "optimal"),
    ],
)
def test_published_optima(example, name, right, status):
    result = kp.solve(example(name), "sqp" if name == "twenty-bar" else None)
    assert (result.method, result.status) == ("sqp", status)
    assert result.objective == pytest.approx(right, rel=1e-5)
    assert 0 < result.bound <= result.objective
    assert result.metrics["kkt_residual"] < 1e-6


@pytest.mark.parametrize(("case", "right"), [("vertical", 2.40244e7), ("horizontal", 1.40178e7)])
def test_twenty_one_bar_under_one_load(example, case, right):
    problem = example("twenty-one-bar")
    assert kp.solve(replace(problem, loads={case: problem.loads[case]})).objective == pytest.approx(right, rel=1e-5)


@pytest.mark.parametrize("method", ["sparse-sqp", "slp", "optimality-criteria"])
def test_other_methods_size_the_twenty_five_bar_truss(example, method):
    result = kp.solve(example("classic-twenty-five-bar"), method, options={} if "crit" in method else ONE_START)
    assert result.objective == pytest.approx(545.16, rel=1e-4)


@pytest.mark.parametrize("method", [*DESCENTS, "fully-stressed", "optimality-criteria"])
def test_a_strut_takes_its_euler_area(method):
    problem = two_bar(stress=5, euler={"inertia": 0.1})
    result = kp.solve(problem, method, options=ONE_START if method in DESCENTS else {})
    strut = math.sqrt(10 * 100**2 / (math.pi**2 * 2000 * 0.1))
    assert result.design.area == pytest.approx([math.sqrt(2) * 2, strut], rel=1e-5)
    assert result.duals["euler"] == {"member 2, case P": pytest.approx(-100 * strut / 2, rel=1e-3)}


@pytest.mark.parametrize("method", DESCENTS)
def test_a_prop_keeps_a_column_from_buckling(method):
    """The column of height 2 sways when Λ P / 2 equals the prop's stiffness E A / 1."""
    problem = kp.TrussProblem(
        kp.Truss({0: (0, 0), 1: (0, 2), 2: (1, 2)}, {"column": (0, 1), "prop": (1, 2)}),
        supports={0: "xy", 2: "xy"},
        loads={"P": {1: (0, -10)}},
        material=kp.Material(E=1000),
        design=kp.Design(area={"min": 1e-4}),
        limits=kp.Limits(stress=5, buckling=3),
    )
    result = kp.solve(problem, method, options=ONE_START)
    assert result.design.area == pytest.approx([2, 3 * 10 / 2 / 1000], rel=1e-4)


@pytest.mark.parametrize("method", DESCENTS)
def test_a_double_eigenvalue(method):
    result = kp.solve(
        cross(design=kp.Design(minimize="volume"), limits=kp.Limits(eigenvalue=[5, 5]), areas=[3, 0.1]),
        method,
        options=ONE_START,
    )
    assert result.status == "optimal"
    assert result.design.area == pytest.approx([0.5, 0.5], rel=1e-4)
    assert result.duals["eigenvalue"] == {"mode 1": pytest.approx(2 / 5, rel=1e-3)}


def test_highest_frequency():
    result = kp.solve(cross(design=kp.Design(maximize="frequency"), limits=kp.Limits(volume=2), areas=[3, 1]), "sqp")
    hertz = math.sqrt(5) / (2 * math.pi)
    assert (result.status, result.objective) == ("optimal", pytest.approx(hertz, rel=1e-6))
    assert result.duals["volume"]["truss"] == pytest.approx(hertz / 2 / 2, rel=1e-4)


def test_least_compliance_under_a_stress_limit():
    """The strut needs A = 2.5, more than the 2 that stiffness alone would give it."""
    result = kp.solve(two_bar(kp.Design(minimize="compliance"), volume=600, stress={"compression": 4}))
    tie = 350 / (100 * math.sqrt(2))
    assert result.objective == pytest.approx((200 * 100 * math.sqrt(2) / tie + 100 * 100 / 2.5) / 2000, rel=1e-6)
    assert result.status == "optimal"


@pytest.mark.parametrize("key", ["stress", "displacement", "compliance", "buckling", "frequency", "area.min"])
def test_prices_are_the_slopes_of_the_optimum(example, key):
    problem = replace(example("classic-ten-bar"), gravity=(0, -1e-3), masses={2: 1.0})
    value = {"stress": 25, "displacement": 6, "compliance": 700, "buckling": 200, "frequency": 0.045, "area.min": 0.1}[
        key
    ]

    def solved(limit, start=None):
        limits = {"stress": 25} | ({} if key == "area.min" else {key: limit})
        design = kp.Design(area={"min": limit if key == "area.min" else 0.1})
        return kp.solve(replace(problem, limits=kp.Limits(**limits), design=design, areas=start), options=ONE_START)

    middle = solved(value)
    below, above = (solved(value * factor, middle.design.area).objective for factor in (0.999, 1.001))
    assert sum(middle.duals[key].values()) == pytest.approx((above - below) / (0.002 * value), rel=2e-3)


def test_given_areas_are_the_start_and_restarts_leave_their_trap(example):
    trap = [30.73, 0.1, 23.94, 14.73, 0.1, 0.1, 8.54, 20.95, 20.84, 0.1]
    problem = replace(example("classic-ten-bar"), areas=trap)
    assert kp.solve(problem, options=ONE_START).objective == pytest.approx(5076.67, rel=1e-5)
    assert kp.solve(problem, options={"restarts": 4}, seed=3).objective == pytest.approx(5060.85, rel=1e-5)


@pytest.mark.parametrize("design", [{}, {"removable": True, "area": {"min": 3}}])
def test_members_that_may_go_do(example, design):
    """The ten-bar truss's best topology has six members and weighs 4898.31."""
    problem = replace(example("classic-ten-bar"), design=kp.Design(minimize="mass", **design))
    result = kp.solve(problem, "sqp", options={"restarts": 1})
    assert (result.objective, result.metrics["members"]) == (pytest.approx(4898.31, rel=1e-5), 6)


def test_the_answer_does_not_depend_on_units(example):
    problem = example("classic-ten-bar")
    scaled = replace(
        problem,
        structure=kp.Truss(problem.truss.coordinates * 1e-3, problem.truss.ends.tolist()),
        supports={4: "xy", 5: "xy"},
        loads={"P": dict(enumerate(problem.load[0] * 1e6))},
        material=kp.Material(E=problem.material.E * 1e12, density=problem.material.density * 1e9),
        design=kp.Design(minimize="mass", area={"min": 1e-7}),
        limits=kp.Limits(stress=25e12, displacement=2e-3),
    )
    assert kp.solve(scaled, options={"restarts": 3}).objective == pytest.approx(5060.85, rel=1e-5)


def test_a_relaxation_proves_infeasibility():
    assert kp.solve(two_bar(kp.Design(area={"max": 1}), stress=5), "sqp").status == "infeasible"


def test_the_iteration_cap_leaves_a_limit_named(example):
    problem = replace(example("classic-ten-bar"), limits=kp.Limits(stress=25, volume=16000))
    result = kp.solve(problem, options={"max_iterations": 1, "restarts": 0})
    assert result.status == "unsolved"
    assert "iteration limit" in result.termination
    assert "though one may exist: relax one of design.area.max, limits.volume" in result.termination
    assert "stress is exceeded" in result.termination or "volume is exceeded" in result.termination
    assert kp.solve(problem, options=ONE_START).status == "feasible"


@pytest.mark.parametrize("method", [*DESCENTS, "optimality-criteria"])
def test_no_time_still_gives_the_scaled_start(example, method):
    result = kp.solve(example("classic-ten-bar"), method, time_limit=0)
    assert result.status == "feasible"
    assert "time limit" in result.termination
    assert np.ptp(result.design.area) == 0


@pytest.mark.parametrize("options", [{"restarts": -1}, {"restarts": "many"}, {"max_iterations": 1.5}])
def test_bad_options(options):
    with pytest.raises(kp.InputError, match="option"):
        kp.solve(two_bar(stress=5), options=options)
