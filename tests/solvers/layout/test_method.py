import math
import signal
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.methods.table import choose
from kingpost.solvers.layout import interior as layout_interior

PLASTIC = kp.Design(behaviour="plastic", removable=True)


def cantilever(nx=8, ny=4, **fields):
    stated = {
        "supports": {"x=0": "xy"},
        "loads": {"tip": {f"x={nx}, y={ny // 2}": (0, -1)}},
        "design": PLASTIC,
        "limits": kp.Limits(stress=1),
    }
    return kp.TrussProblem(kp.Grid((nx, ny), (nx, ny), "all"), **(stated | fields))


def random_problem(seed):
    """Scattered nodes in random units. The bits of the seed switch the features on."""
    rng = np.random.default_rng(seed)
    dimension, nodes = 2 + (seed % 5 == 0), 20
    length, force, stress = 10 ** rng.uniform([-3, -3, -2], [4, 7, 9])
    down = [0] * (dimension - 1) + [-0.02 * stress / length]
    return kp.TrussProblem(
        kp.Truss(rng.uniform(0, length, (nodes, dimension)), np.column_stack(np.triu_indices(nodes, 1))),
        supports=dict.fromkeys(range(4), "xyz"[:dimension]),
        loads={k: {nodes - 1 - k: force * rng.normal(size=dimension)} for k in range(1 + seed % 3)},
        material=kp.Material(density=3.0),
        gravity=down if seed & 1 else None,
        design=replace(
            PLASTIC,
            minimize="mass" if seed & 8 else "volume",
            joint_cost=0.2 * length if seed & 2 else 0,
            area={"max": force / stress} if seed & 4 else {},
        ),
        limits=kp.Limits(stress={"tension": stress, "compression": stress * rng.uniform(0.5, 2)}),
    )


@pytest.fixture(params=["path", "whole LPs"])
def either_way(request, monkeypatch):
    """Whole LPs take over where the path's factorisation would not fit in memory."""
    if request.param != "path":
        monkeypatch.setattr(layout_interior, "_MOST_NUMBERS", 0)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 7, 10, 13, 14])
def test_member_adding_equals_the_full_lp(seed, either_way):
    problem = random_problem(seed)
    full, added = kp.solve(kp.formulate(problem)), kp.solve(problem, "layout")
    assert (full.method, full.status, added.status) == ("plastic", "optimal", "optimal")
    assert added.objective == pytest.approx(full.objective, rel=1e-6)
    assert max(row["bound"] for row in added.history) <= full.objective * (1 + 1e-8)


def test_the_path_needs_no_whole_lp(monkeypatch):
    monkeypatch.setattr("kingpost.solvers.layout.method.solve_rounds", None)
    assert {kp.solve(random_problem(seed), "layout").status for seed in range(8)} == {"optimal"}


def test_the_half_wheel_approaches_michells_volume(example):
    problem = example("half-wheel")
    coarse, fine = kp.solve(problem), kp.solve(replace(problem, structure=kp.Grid((1, 0.5), (40, 20), "all")))
    assert (coarse.method, coarse.status, fine.status) == ("layout", "optimal", "optimal")
    assert coarse.objective == pytest.approx(1.585421, abs=1e-6)
    assert 0 < fine.objective - math.pi / 2 < 0.6 * (coarse.objective - math.pi / 2)


def test_a_large_cantilever_is_solved_without_listing_its_candidates(example):
    problem = example("cantilever-40x20")
    result = kp.solve(problem)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(140.90868, abs=1e-5)
    assert "truss" not in vars(problem.structure)
    assert max(row["active"] for row in result.history) < problem.structure.member_count / 10
    assert result.design.area.min() > 1e-6 * result.design.area.max()


@pytest.mark.parametrize(("sense", "limit"), [(1, 250e6), (-1, 100e6)])
def test_a_pull_uses_the_tension_limit_and_a_push_the_compression_limit(sense, limit):
    limits = kp.Limits(stress={"tension": 250e6, "compression": 100e6})
    result = kp.solve(cantilever(loads={"a": {"x=8, y=2": (sense * 5e4, 0)}}, limits=limits), "layout")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(8 * 5e4 / limit)


@pytest.mark.parametrize("method", ["layout", "plastic"])
def test_a_joint_cost_is_charged_on_every_member_of_a_chain(method):
    problem = kp.TrussProblem(
        kp.Truss([(0, 0), (1, 0), (2, 0)], [(0, 1), (1, 2)]),
        supports={0: "xy"},
        loads={"a": {2: (6, 0)}},
        design=replace(PLASTIC, joint_cost=0.25),
        limits=kp.Limits(stress=2),
    )
    result = kp.solve(problem, method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3 * 2.5))


def test_virtual_displacements_strain_no_candidate_beyond_its_limit():
    problem = cantilever(limits=kp.Limits(stress=5), loads={"tip": {"x=8, y=2": (0, -30)}})
    result, truss = kp.solve(problem, "layout"), problem.truss
    field = np.array(list(result.duals["virtual_displacements"]["tip"].values()))
    strains = ((field[truss.ends[:, 1]] - field[truss.ends[:, 0]]) * truss.spans).sum(axis=1) / truss.lengths**2
    assert np.abs(strains).max() == pytest.approx(1 / 5)
    assert (field * problem.load[0]).sum() == pytest.approx(result.objective)


def test_a_start_that_reaches_no_support_recovers(either_way):
    rng = np.random.default_rng(0)
    nodes = np.vstack([rng.uniform(0, 1, (12, 2)), rng.uniform(20, 21, (12, 2))])
    problem = kp.TrussProblem(
        kp.Truss(nodes, np.column_stack(np.triu_indices(24, 1))),
        supports={0: "xy", 1: "xy"},
        loads={"a": {23: (0, -1)}},
        design=PLASTIC,
        limits=kp.Limits(stress=1),
    )
    result = kp.solve(problem, "layout")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(kp.solve(problem, "plastic").objective)


@pytest.mark.parametrize(
    "fields",
    [
        {"supports": {"x=0, y=0": "xy"}},
        {"design": replace(PLASTIC, area={"max": 0.01})},
        {"limits": kp.Limits(stress=1, volume=20)},
        {"limits": kp.Limits(stress=1, volume=20), "design": replace(PLASTIC, joint_cost=1)},
    ],
)
def test_infeasibility_is_proven(fields, either_way):
    assert kp.solve(cantilever(**fields), "layout").status == "infeasible"


def test_a_volume_limit_binds_against_a_joint_cost():
    jointed = cantilever(design=replace(PLASTIC, joint_cost=3))
    volume = (kp.solve(cantilever()).objective + kp.solve(jointed).design.volume) / 2
    problem = replace(jointed, limits=kp.Limits(stress=1, volume=volume))
    result = kp.solve(problem, "layout")
    assert (result.status, result.design.volume) == ("optimal", pytest.approx(volume))
    assert result.objective == pytest.approx(kp.solve(problem, "plastic").objective)


def test_one_elastic_case_reaches_the_plastic_optimum():
    plastic = cantilever(12, 6, limits=kp.Limits(stress={"tension": 2, "compression": 1}))
    result = kp.solve(replace(plastic, design=kp.Design(removable=True)))
    assert (result.method, result.status) == ("layout", "optimal")
    assert result.objective == pytest.approx(kp.solve(plastic, "plastic").objective)


def test_several_elastic_cases_are_not_called_optimal_or_taken_unasked():
    loads = {"a": {"x=12, y=3": (0, -1)}, "b": {"x=12, y=6": (1, 0.3)}}
    problem = cantilever(12, 6, loads=loads, design=kp.Design(removable=True))
    assert choose(problem, None).name != "layout"
    assert kp.solve(problem, "layout").status == "feasible"


def test_small_problems_and_models_stay_with_the_readable_lp():
    assert choose(cantilever(), None).name == "plastic"
    assert choose(cantilever(20, 10), None).name == "layout"
    assert choose(cantilever(20, 10), None, with_model=True).name == "plastic"


def test_ctrl_c_returns_the_last_rounds_design(example):
    def press(row):
        if row["round"] == 3:
            signal.raise_signal(signal.SIGINT)

    result = kp.solve(example("half-wheel"), progress=press)
    assert (result.interrupted, result.status, result.termination) == (True, "feasible", "interrupted")
    assert result.bound <= 1.585421 <= result.objective + 1e-6
    assert set(result.history[-1]) == {"seconds", "round", "active", "objective", "bound"}


def test_no_time_gives_no_claim():
    result = kp.solve(cantilever(), "layout", time_limit=0)
    assert (result.status, result.termination) == ("unsolved", "time limit")


@pytest.mark.parametrize("solver", ["clarabel", "scip"])
def test_another_solver_can_be_named(solver):
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    result = kp.solve(cantilever(), "layout", solver=solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.objective == pytest.approx(kp.solve(cantilever(), "plastic").objective, rel=1e-6)
