import signal
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import kingpost as kp

METHOD = "branch-and-bound"


@pytest.mark.parametrize(
    ("name", "upper", "lower"),
    [("five-bar", 33.5, 32.25), ("topology-2x2", 7900, 7800), ("topology-3x2", 12900, 12800)],
)
def test_the_books_upper_and_lower_bounds(example, name, upper, lower):
    result = kp.solve(example(name), METHOD)
    assert result.status == "feasible"
    assert (result.objective, result.bound) == pytest.approx((upper, lower), rel=1e-5)
    assert 0 < result.metrics["nlps"] < result.metrics["lps"] <= result.metrics["branches"] + 1


def test_another_solver_takes_the_lps(example):
    result = kp.solve(example("five-bar"), METHOD, solver="scipy")
    assert (result.solver, result.objective, result.bound) == ("scipy", pytest.approx(33.5), pytest.approx(32.25))


def test_one_load_case_closes_the_gap(example):
    # A determinate optimum: the tie carries 50√2 over √2 and the strut 45 over 1, both at a stress of 5.
    result = kp.solve(replace(example("five-bar"), loads={"P": {3: (5, -50)}}, limits={"stress": 5}), METHOD)
    assert (result.status, result.objective) == ("optimal", pytest.approx(29))


def test_added_rows_hold(example):
    formulation = kp.formulate(example("five-bar"), METHOD)
    formulation.model.thick = pyo.Constraint(expr=formulation.model.area[3] >= 3)
    formulation.model.few = pyo.Constraint(expr=sum(formulation.model.present.values()) <= 4)
    result = kp.solve(formulation)
    assert result.areas[3] >= 3 * (1 - 1e-6)
    assert result.metrics["members"] <= 4


def test_an_impossible_problem_is_proven_so(example):
    problem = replace(example("five-bar"), design={"removable": True, "area": {"max": 1}})
    assert kp.solve(problem, METHOD).status == "infeasible"


def test_no_time_proves_nothing(example):
    result = kp.solve(example("topology-2x2"), METHOD, time_limit=0)
    assert (result.status, result.termination) == ("unsolved", "time limit")
    assert result.bound <= 7800


def test_ctrl_c_returns_the_best_design_so_far(example):
    result = kp.solve(example("topology-3x3"), METHOD, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert (result.status, result.termination) == ("feasible", "interrupted")
    assert result.bound <= 12466.6 <= result.objective


def test_neither_elastic_method_is_chosen_unasked(example):
    problem = example("five-bar")
    methods = [method for method in kp.list_methods(problem) if method.name in (METHOD, "bilinear")]
    assert [method.volunteers(problem) for method in methods] == [False, False]
