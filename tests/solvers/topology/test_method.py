import math
import signal
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import kingpost as kp

ROOT2 = math.sqrt(2)


def fan(**changes):
    """Three bars from a wall to one node, which a load pulls down."""
    given = {
        "supports": {"x=0": "xy"},
        "loads": {"down": {"tip": [0, -1]}},
        "material": {"E": 1},
        "design": {"removable": True},
        "limits": {"stress": 1},
    }
    nodes = {"top": [0, 1], "mid": [0, 0], "low": [0, -1], "tip": [1, 0]}
    members = {name: [name, "tip"] for name in ("top", "mid", "low")}
    return kp.TrussProblem(kp.Truss(nodes, members, changes.pop("groups", None)), **given | changes)


def plastic(problem):
    return replace(problem, design=replace(problem.design, behaviour="plastic"))


@pytest.mark.parametrize(
    ("name", "volume", "floor"),
    [("five-bar", 33.5, 32.25), ("topology-2x2", 7900, 7800), ("topology-3x2", 12900, 12800)],
)
def test_the_books_examples(example, name, volume, floor):
    result = kp.solve(example(name))
    assert result.method == "topology"
    assert result.objective == pytest.approx(volume, rel=1e-5)
    assert floor * (1 - 1e-6) <= result.bound <= volume * (1 + 1e-6)


def test_the_books_three_by_three_grid_is_proven(example):
    """Table 5.1 prints 12467."""
    result = kp.solve(example("topology-3x3"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(12467, abs=0.5)


def test_plastic_behaviour_needs_no_compatibility(example):
    result = kp.solve(plastic(example("topology-2x2")))
    assert (result.method, result.status) == ("topology", "optimal")
    assert result.objective == pytest.approx(7800)


@pytest.mark.parametrize(("name", "bound"), [("topology-2x2", 7000), ("five-bar", 32.25)])
def test_the_relaxation_is_a_bound_and_no_design(example, name, bound):
    result = kp.solve(example(name), "topology-relaxation")
    assert (result.status, result.design) == ("unsolved", None)
    assert result.bound == pytest.approx(bound)


def test_a_relaxation_that_passes_the_check_is_optimal():
    result = kp.solve(fan(), "topology-relaxation")
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))


def random_problem(seed, dimension):
    """Two free nodes, each joined to the other and to every support."""
    rng = np.random.default_rng(seed)
    points = np.vstack([rng.uniform(0, 1, (3, dimension)), rng.uniform(0.5, 2, (2, dimension))])
    members = [pair for pair in combinations(range(5), 2) if pair[1] >= 3]
    loads = {f"case{k}": {3 + k: rng.normal(size=dimension).tolist()} for k in range(2)}
    return kp.TrussProblem(
        kp.Truss(points, members),
        supports=dict.fromkeys(range(3), "xyz"[:dimension]),
        loads=loads,
        design={"removable": True, "behaviour": "plastic", "area": {"min": 0.5}},
        limits={"stress": {"tension": 1, "compression": 0.7}},
        rules={"crossing": False, "degree": {"max": 4}},
    )


def enumerated_optimum(problem):
    """One LP for each subset of the members that keeps the rules."""
    truss, dimension, best = problem.truss, problem.dimension, math.inf
    points = truss.coordinates

    def turn(a, b, c):
        return np.linalg.det([points[b] - points[a], points[c] - points[a]])

    for keep in product([False, True], repeat=truss.member_count):
        ends = truss.ends[list(keep)]
        count = len(ends)
        if count < dimension or np.bincount(ends.ravel()).max() > 4:
            continue
        if dimension == 2 and any(
            turn(a, b, c) * turn(a, b, d) < -1e-12 and turn(c, d, a) * turn(c, d, b) < -1e-12
            for (a, b), (c, d) in combinations(ends, 2)
        ):
            continue
        matrix = np.zeros((5, dimension, count))
        lengths = np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1)
        for i, (a, b) in enumerate(ends):
            matrix[b, :, i] = (points[b] - points[a]) / lengths[i]
            matrix[a, :, i] = -matrix[b, :, i]
        balance = np.kron(np.eye(2), matrix[3:].reshape(-1, count))
        areas, forces = np.tile(np.eye(count), (2, 1)), np.eye(2 * count)
        found = linprog(
            np.r_[lengths, np.zeros(2 * count)],
            np.block([[-areas, forces], [-0.7 * areas, -forces]]),
            np.zeros(4 * count),
            np.hstack([np.zeros((len(balance), count)), balance]),
            problem.load[:, 3:].ravel(),
            [(0.5, None)] * count + [(None, None)] * (2 * count),
        )
        best = min(best, found.fun) if found.status == 0 else best
    return best


@pytest.mark.parametrize(("seed", "dimension"), [(0, 2), (1, 2), (2, 2), (3, 3), (4, 3)])
def test_the_optimum_is_that_of_enumeration(seed, dimension):
    problem = random_problem(seed, dimension)
    result = kp.solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(enumerated_optimum(problem), rel=1e-4)


@pytest.mark.parametrize(("force", "length"), [(1e3, 1e-2), (1e3, 10), (1e-3, 1e-2)])
def test_units_change_nothing(example, force, length):
    base = example("topology-2x2")
    stress, area = force / length**2, length**2
    problem = kp.TrussProblem(
        kp.Truss(base.truss.coordinates * length, base.truss.ends),
        supports={int(node): "xy" for node in np.flatnonzero(base.fixed.all(axis=1))},
        loads={k: dict(enumerate((load * force).tolist())) for k, load in enumerate(base.load)},
        material={"E": 20000 * stress},
        design={"removable": True, "area": {"min": 2 * area, "max": 8 * area}},
        limits={"stress": 200 * stress},
        rules={
            "crossing": False,
            "degree_at": {n: {"min": int(least), "max": 6} for n, least in enumerate(base.degree_bounds[0])},
        },
    )
    assert kp.solve(problem).objective == pytest.approx(7900 * length**3, rel=1e-5)


def test_areas_far_beyond_the_first_big_m_are_found():
    rise = 1e-3
    truss = kp.Truss([[-1, 0], [1, 0], [0, rise]], [[0, 2], [1, 2]])
    problem = kp.TrussProblem(
        truss,
        supports={0: "xy", 1: "xy"},
        loads={"down": {2: [0, -1]}},
        design={"removable": True, "area": {"min": 0.1}},
        limits={"stress": 1},
    )
    result = kp.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx((1 + rise**2) / rise))


def test_a_group_is_present_as_a_whole():
    result = kp.solve(fan(groups={"pair": ["top", "mid"]}, design={"removable": True, "area": {"min": 1}}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 + ROOT2))


def test_members_that_are_not_removable_stay():
    result = kp.solve(fan(design={"area": {"min": 0.1}}, rules={"crossing": False}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.1))
    assert kp.solve(fan(design={"area": {"min": 0.1}}, rules={"degree": {"max": 2}})).status == "infeasible"


@pytest.mark.parametrize("behaviour", ["elastic", "plastic"])
def test_a_degree_rule_with_no_least_area_is_met_by_a_hair(behaviour):
    result = kp.solve(fan(design={"removable": True, "behaviour": behaviour}, rules={"degree_at": {"tip": {"min": 3}}}))
    assert (result.status, result.objective) == ("optimal", pytest.approx(2, rel=1e-4))
    assert result.design.present.all()


@pytest.mark.parametrize(
    "changes",
    [
        {"design": {"removable": True, "area": {"max": 0.5}}},
        {"limits": {"stress": 1, "volume": 1.9}},
        {"design": {"removable": True, "area": {"max": 9}}, "rules": {"degree": {"max": 1}}},
        {"rules": {"degree": {"min": 2}}},
    ],
)
def test_infeasible_problems_are_proven_so(changes):
    assert kp.solve(fan(**changes)).status == "infeasible"


def test_no_design_under_an_assumed_cap_is_no_proof():
    result = kp.solve(fan(rules={"degree": {"max": 1}}))
    assert result.status == "unsolved"
    assert "area.max" in result.termination
    assert result.termination.endswith("no further topology to try)")


@pytest.mark.parametrize("limits", [{"compliance": 0.5}, {"displacement": 0.5}, {"displacement": 0.5, "stress": 1}])
def test_stiffness_limits_are_kept_and_bounded(limits):
    # V = (Σ|N|L)² / (E C), with Σ|N|L = 2.
    result = kp.solve(fan(limits=limits, design={"removable": True, "area": {"min": 0.3}}), "topology")
    assert (result.status, result.objective) == ("optimal", pytest.approx(8, rel=1e-4))


def test_a_limit_that_the_milp_cannot_see_still_gets_a_design():
    problem = fan(loads={"skew": {"tip": [1, -1]}}, limits={"displacement": {"max": 0.5, "axes": "y"}})
    result = kp.solve(replace(problem, design={"removable": True, "area": {"min": 0.3}}), "topology")
    assert result.check.passed
    assert result.objective <= 4 * ROOT2 + 1e-4  # the top bar alone would do, at area 4


@pytest.mark.parametrize("behaviour", ["elastic", "plastic"])
@pytest.mark.parametrize(
    ("row", "volume"),
    [
        (lambda m: m.present["low"] == 0, 3),
        (lambda m: m.used["top"] == 0, 3),
        (lambda m: m.area["mid"] >= 0.5, 2.5),
        (lambda m: m.force["top", "down"] <= 0, 3),
    ],
)
def test_added_rows_hold(behaviour, row, volume):
    formulation = kp.formulate(fan(design={"removable": True, "behaviour": behaviour, "area": {"min": 0.1}}))
    formulation.model.own = pyo.Constraint(expr=row(formulation.model))
    result = kp.solve(formulation)
    assert result.objective == pytest.approx(volume, rel=1e-4)


def test_a_row_through_the_users_own_variable_holds(example):
    formulation = kp.formulate(example("five-bar"))
    model = formulation.model
    model.peak = pyo.Var(bounds=(0, 13))
    model.below = pyo.Constraint(model.members, rule=lambda m, i: m.area[i] <= m.peak)
    model.thick = pyo.Constraint(expr=model.area[5] + model.peak >= 20)
    design = kp.solve(formulation).design
    assert design.area.max() <= 13.001
    assert design.areas[5] >= 6.999


def test_solving_leaves_the_model_as_it_was():
    formulation = kp.formulate(fan(design={"removable": True, "area": {"min": 0.1}}))
    cap, rows = formulation.model.volume_cap.value, formulation.model.nconstraints()
    assert kp.solve(formulation).objective == kp.solve(formulation).objective
    assert (formulation.model.volume_cap.value, formulation.model.nconstraints()) == (cap, rows)
    assert not formulation.customised


def test_ctrl_c_returns_the_best_design(example):
    sent = []

    def interrupt(row):
        if row["objective"] and not sent:
            sent.append(row["objective"])
            signal.raise_signal(signal.SIGINT)

    result = kp.solve(example("topology-3x3"), progress=interrupt)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.bound <= 12466.67 <= result.objective + 0.01 <= sent[0] + 0.01


def test_no_time_gives_no_false_claim(example):
    result = kp.solve(example("topology-4x4"), time_limit=0)
    assert result.status == "unsolved"
    assert result.termination.startswith("time limit")


def test_one_round_leaves_the_bound_of_the_topologies_not_seen(example):
    result = kp.solve(example("five-bar"), options={"rounds": 1})
    assert 32.25 * (1 - 1e-6) <= result.bound <= 33.5 * (1 + 1e-6) <= result.objective * (1 + 1e-5)


def test_a_frequency_limit_gets_the_bound_of_sizing():
    # A bar of stiffness A/L holds a unit mass at ω² = 4 with A = 4; the roller leaves it no other mode.
    problem = kp.TrussProblem(
        kp.Truss([[0, 0], [1, 0], [3, 0]], [[0, 1], [1, 2]]),
        supports={0: "xy", 1: "y", 2: "xy"},
        masses={1: 1},
        material={"E": 1, "density": 0},
        design={"removable": True, "area": {"min": 1}},
        limits={"eigenvalue": 4},
    )
    result = kp.solve(problem, "topology")
    assert (result.status, result.objective) == ("optimal", pytest.approx(4, rel=1e-4))


def test_many_candidates_without_rules_are_sized_but_can_still_be_modelled():
    problem = fan(limits={"stress": 1, "displacement": 0.5})
    grid = replace(problem, structure=kp.Grid((1, 2), (2, 4)), loads={"down": {"x=1, y=1": [0, -1]}})
    result = kp.solve(grid)
    assert (result.method, result.objective) == ("sqp", pytest.approx(8, rel=1e-4))
    assert kp.formulate(grid).method == "topology"
