"""Design for stiffness against closed forms, the textbook, and one method against another."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

import kingpost as kp
from kingpost.formulations.compliance.truss import ElasticTruss
from kingpost.solvers.compliance.bounds import EnergyCut
from kingpost.solvers.compliance.repair import Repair

METHODS = ["compliance-lp", "compliance-adding", "compliance-socp"]
STIFFEST = {"minimize": "compliance"}


def corner(loads=None, groups=None, **fields):
    """Bar x of length 2 and bar y of length 1 meet at a right angle, so C = 2 Px² / (E Ax) + Py² / (E Ay)."""
    truss = kp.Truss({"tip": (0, 0), "a": (-2, 0), "b": (0, 1)}, {"x": ("a", "tip"), "y": ("b", "tip")}, groups)
    cases = {name: {"tip": load} for name, load in (loads or {"P": (3, -4)}).items()}
    stated = {"material": {"E": 5, "density": 3}, "design": STIFFEST, "limits": {"volume": 2}} | fields
    return kp.TrussProblem(truss, supports={"a": "xy", "b": "xy"}, loads=cases, **stated)


def cantilever(cases=1, cells=3, length=1.0, force=1.0, modulus=1.0, **fields):
    loads = {"a": {f"x={2 * length}, y=0": (0, -force)}, "b": {f"x={2 * length}, y={length}": (2 * force, -force)}}
    stated = {"material": {"E": modulus}, "design": STIFFEST, "limits": {"volume": length**3}} | fields
    grid = kp.Grid((2 * length, length), (2 * cells, cells), "all")
    return kp.TrussProblem(grid, supports={"x=0": "xy"}, loads=dict(list(loads.items())[:cases]), **stated)


def optimum(problem, *method, **settings):
    result = kp.solve(problem, *method, **settings)
    assert result.status == "optimal", result.termination
    assert not [warning for warning in result.check.warnings if "bound" in warning]
    return result


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("goal", "limit", "expected"),
    [("compliance", "volume", 10), ("volume", "compliance", 10), ("mass", "compliance", 30)],
)
def test_a_determinate_truss_and_its_prices(method, goal, limit, expected):
    """The load path is W = 2·3 + 1·4 = 10, and C V = W² / E = 20."""
    result = optimum(corner(design={"minimize": goal}, limits={limit: 2}), method)
    assert result.objective == pytest.approx(expected, rel=1e-7)
    assert result.design.area[0] / result.design.area[1] == pytest.approx(3 / 4, rel=1e-4)
    assert list(result.duals[limit].values()) == [pytest.approx(-expected / 2, rel=1e-4)]
    assert result.duals["virtual_displacements"]["P"]["tip"] == pytest.approx(
        expected / 5 * np.array([2, -1]), rel=1e-4
    )
    assert result.history[-1]["bound"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_worst_case_governs(solver):
    """18 / (5 Ax) = 16 / (5 Ay) = C with 2 Ax + Ay = 2; the third case is slack."""
    result = optimum(corner({"h": (3, 0), "v": (0, 4), "small": (1, 1)}), solver=solver)
    assert result.objective == pytest.approx(5.2, rel=1e-5)
    assert result.duals["case_weights"] == pytest.approx({"h": 36 / 52, "v": 16 / 52, "small": 0}, abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "areas"),
    [
        ({"groups": {"both": ["x", "y"]}}, (2 / 3, 2 / 3)),
        ({"design": STIFFEST | {"area": {"max": 0.7}}}, (0.65, 0.7)),
        ({"design": STIFFEST | {"area": {"min": 0.64}}}, (0.64, 0.72)),
        ({"design": STIFFEST | {"area": {"max": 0.5}}, "limits": {}}, (0.5, 0.5)),
        ({"design": {"area": {"min": 7}}, "limits": {"compliance": 10}}, (7, 7)),
    ],
)
def test_groups_and_area_bounds(fields, areas):
    assert optimum(corner(**fields)).design.area == pytest.approx(areas, rel=1e-5)


def test_a_thin_member_sized_roughly_is_thickened_alone():
    """Exactly, Ax = 2 · 3² / (5 C) and Ay = 0.01² / (5 C); scaling both for 2 % too little Ay would cost 2 %."""
    truss = ElasticTruss.of(corner({"h": (3, 0), "v": (0, 0.01)}, design={}, limits={"compliance": 1}))
    found = Repair(truss, None).thinned(np.array([3.6, 0.98 * 2e-5]) / truss.area_unit, 1e-5)
    assert truss.design(found.sizes).volume == pytest.approx(7.2 + 2e-5, rel=1e-6)


def hanger(**fields):
    """C = (P + w A)² / A with P = 4 and w = 1: least, 16, at A = 4."""
    truss = kp.Truss([(0, 0), (0, -1)], [(0, 1)])
    stated = {"loads": {"P": {1: (0, -4)}}, "material": {"E": 1, "density": 1}, "gravity": (0, -2)} | fields
    return kp.TrussProblem(truss, supports={0: "xy", 1: "x"}, **stated)


def test_self_weight():
    assert optimum(hanger(limits={"compliance": 25})).objective == pytest.approx(1, rel=1e-6)
    result = optimum(hanger(design=STIFFEST, limits={"volume": 100}))
    assert result.objective == pytest.approx(16, rel=1e-6)
    assert result.design.volume == pytest.approx(4, rel=1e-2)
    alone = hanger(loads={}, design={"area": {"min": 2}}, limits={"compliance": 25})
    assert optimum(alone).objective == pytest.approx(2)
    assert optimum(hanger(loads={}, limits={"compliance": 25})).objective == 0


def test_the_books_ten_bar_truss_with_continuous_areas():
    """Ohsaki, Table 6.2, prints 1.5670e7 for a design that is slightly over the limit."""
    nodes = {n + 1: (2000 * (n // 2), 2000 * (n % 2)) for n in range(6)}
    members = [(1, 3), (2, 4), (3, 5), (4, 6), (1, 4), (2, 3), (3, 6), (4, 5), (3, 4), (5, 6)]
    problem = kp.TrussProblem(
        kp.Truss(nodes, members),
        supports={1: "xy", 2: "xy"},
        loads={"P": {5: (0, -100)}},
        material={"E": 20},
        design={"area": {"min": 500, "max": 1000}},
        limits={"compliance": 1e4},
    )
    assert optimum(problem).objective == pytest.approx(1.56803e7, rel=5e-6)


@pytest.mark.parametrize(("seed", "dimension"), [(0, 2), (1, 2), (2, 3), (3, 3)])
def test_the_lp_agrees_with_the_socp(random_truss, seed, dimension):
    problem = random_truss(seed, dimension, nodes=9, cases=1, areas=None, design=STIFFEST, limits={"volume": 3})
    fast = optimum(problem)
    assert fast.method == "compliance-lp"
    assert fast.objective == pytest.approx(optimum(kp.formulate(problem)).objective, rel=1e-5)


def test_adding_agrees_with_the_whole_socp_and_lists_few_members():
    problem = cantilever(cases=2, cells=4)
    added = optimum(problem, "compliance-adding")
    assert "truss" not in vars(problem.structure)
    assert added.history[-1]["active"] < problem.structure.member_count / 2
    whole = optimum(problem, "compliance-socp")
    assert added.objective == pytest.approx(whole.objective, rel=1e-4)
    assert max(row["bound"] for row in added.history) <= whole.objective * (1 + 1e-9)
    assert whole.metrics["members"] < problem.structure.member_count / 4


def test_adding_starts_again_where_the_short_members_carry_nothing():
    """Two clusters of nodes, far apart: the only load path is a long bar of length 100 and force 2 or 1."""
    near = [(x, y) for x in range(4) for y in range(4)]
    nodes = near + [(x + 103, y) for x, y in near]
    members = [(a, b) for b in range(32) for a in range(b)]
    problem = kp.TrussProblem(
        kp.Truss(nodes, members),
        supports=dict.fromkeys(range(16), "xy"),
        loads={"pull": {16: (2, 0)}, "push": {16: (-1, 0)}},
        material={"E": 1},
        limits={"compliance": 4},
    )
    assert optimum(problem, "compliance-adding").objective == pytest.approx(200**2 / 4, rel=1e-4)


def test_the_lp_lists_no_candidates():
    problem = cantilever()
    optimum(problem)
    assert "truss" not in vars(problem.structure)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("length", "force", "modulus"), [(1e3, 1e6, 2e5), (1e-6, 1e-9, 2e11)])
def test_units_do_not_matter(method, length, force, modulus):
    cases = 1 if method == "compliance-lp" else 2
    plain = optimum(cantilever(cases, 2), method).objective
    scaled = optimum(cantilever(cases, 2, length, force, modulus), method).objective
    assert scaled == pytest.approx(plain * force**2 / (modulus * length), rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("problem", "methods"),
    [
        (corner(limits={"volume": 2, "compliance": 9.99}), METHODS),
        (corner(design={}, limits={"volume": 1.99, "compliance": 10}), METHODS),
        (corner(design={"area": {"max": 0.67}}, limits={"compliance": 10}), [None]),
        (corner(design=STIFFEST | {"area": {"min": 0.7}}), [None]),
        (hanger(limits={"compliance": 15.9}), [None]),
        (replace(corner(), supports={"a": "xy", "b": "x"}), METHODS),
    ],
)
def test_infeasibility_is_proven(problem, methods):
    assert {kp.solve(problem, method).status for method in methods} == {"infeasible"}


def test_limits_that_can_only_just_be_met():
    assert optimum(corner(design={"area": {"max": 0.68}}, limits={"compliance": 10})).objective == pytest.approx(2.04)
    assert optimum(corner(design={}, limits={"volume": 2, "compliance": 10}), METHODS[2]).objective == pytest.approx(2)


@pytest.mark.parametrize("seed", range(5))
def test_any_multipliers_give_a_valid_bound(seed):
    rng = np.random.default_rng(seed)
    problem = corner({"h": (3, 0), "v": (0, 4)}, limits={"volume": 2, "compliance": 5.2})
    truss, no_rows = ElasticTruss.of(problem), (np.zeros((0, 2)), np.zeros(0))
    exact = np.diag([5.2 / 3, 5.2 / 4]) * truss.force_unit / truss.compliance_unit
    cut = EnergyCut.of(truss, exact * rng.uniform(0.9, 1.1, (2, 2)), np.array([36, 16]) * rng.uniform(0.9, 1.1, 2))
    assert 3 < cut.least_compliance(no_rows) * truss.compliance_unit <= 5.2
    assert 1 < cut.least_volume(no_rows) * truss.volume_unit <= 2


@pytest.mark.parametrize("row", [lambda a: a[0] >= 0.8, lambda a: a[1] == 0.4, lambda a: cp.square(a[1]) <= 0.16])
def test_added_rows_hold_and_enter_the_bound(row):
    formulation = kp.formulate(corner())
    formulation.add(row(formulation.area))
    result = optimum(formulation)
    assert result.design.area[1] == pytest.approx(0.4, rel=1e-5)
    assert result.objective == pytest.approx(12.5, rel=1e-5)


def test_added_rows_on_the_least_volume():
    formulation = kp.formulate(corner(design={}, limits={"compliance": 12.5}))
    formulation.add(formulation.area[1] <= 0.4)
    assert optimum(formulation).objective == pytest.approx(2, rel=1e-5)
    formulation.add(formulation.area[0] <= 0.7)
    assert kp.solve(formulation).status == "infeasible"
    formulation.add(formulation.area[0] >= 0.9)
    assert kp.solve(formulation).status == "infeasible"


def test_rows_with_other_variables():
    formulation, own = kp.formulate(corner()), cp.Variable()
    formulation.add(formulation.area[0] >= own, own >= 0.8)
    assert kp.solve(formulation).design.area == pytest.approx((0.8, 0.4), rel=1e-6)
    formulation.add(formulation.model.var_dict["force"] <= 1)
    with pytest.raises(kp.InputError, match="a row on force"):
        kp.solve(formulation)


def test_the_model_solves_by_itself_in_the_problems_units():
    formulation = kp.formulate(corner())
    assert formulation.model.solve(solver="CLARABEL") == pytest.approx(10, rel=1e-6)
    assert formulation.area.value == pytest.approx((0.6, 0.8), rel=1e-3)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("settings", [{"time_limit": 0}, {"solver_options": {"max_iter": 3}}])
def test_a_run_cut_short_is_honest(method, settings):
    best = optimum(cantilever(2, 2)).objective
    result = kp.solve(cantilever(2, 2), method, **settings)
    assert result.status == "feasible"
    assert result.bound <= best <= result.objective < math.inf


def test_limits_that_are_not_convex_are_refused():
    with pytest.raises(kp.InputError, match="cannot honour: a least area for removable members"):
        kp.solve(corner(design=STIFFEST | {"area": {"min": 0.1}, "removable": True}), "compliance-socp")


def test_the_example(example):
    result = optimum(example("stiff-bracket"))
    assert result.design.volume == pytest.approx(0.005)
    assert result.design.area.max() == pytest.approx(6e-4)
