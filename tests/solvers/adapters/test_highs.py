"""The habits of HiGHS that the adapter has to hide, and the claims that `solve_program` must not believe."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import kingpost as kp
from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.run import Run
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.highs import Highs
from kingpost.solvers.adapters.linear import solve_program, verified, with_integers_fixed

INF = math.inf
# Least x + 2y with x + y ≥ 1: the point (1, 0), with multiplier 1.
COVER = LinearProgram(
    np.array([1.0, 2.0]), sparse.csr_array([[1.0, 1.0]]), np.ones(1), np.full(1, INF), np.zeros(2), np.full(2, INF)
)


def test_optimal_at_a_point_that_breaks_the_rows_is_an_error():
    answer = verified(COVER, Answer("any", "converged", "optimal", x=np.zeros(2), objective=0.0, bound=0.0))
    assert (answer.stop, answer.x, answer.bound) == ("error", None, None)


def test_optimal_at_a_poor_point_gets_only_the_bound_that_its_multipliers_prove():
    claim = Answer("any", "converged", "optimal", x=np.array([0.0, 1.0]), duals=np.array([0.5]), bound=2.0)
    assert (verified(COVER, claim).objective, verified(COVER, claim).bound) == (2, 0.5)
    assert verified(COVER, replace(claim, duals=np.array([2.0]))).bound is None


def test_fixing_the_integers_undoes_a_big_m():
    # x ≤ 1e7·z lets z = 1e-7 pass for 0 while x = 1. With z really 0, y has to cover at twice the cost.
    matrix = sparse.csr_array([[1.0, 1.0, 0.0], [1.0, 0.0, -1e7]])
    rows, ends = (np.array([1, -INF]), np.array([INF, 0])), (np.zeros(3), np.array([INF, INF, 1]))
    big_m = LinearProgram(np.array([1.0, 2.0, 5.0]), matrix, *rows, *ends, np.array([False, False, True]))
    assert solve_program(with_integers_fixed(big_m, np.array([1, 0, 1e-7])), Run()).objective == pytest.approx(2)


def test_presolve_alone_cannot_call_a_model_infeasible(monkeypatch):
    def solve(highs):
        presolved = highs.engine.getOptionValue("presolve")[1] != "off"
        return Answer("highs", "infeasible", "Infeasible") if presolved else honest(highs)

    honest = Highs.solve
    monkeypatch.setattr(Highs, "solve", solve)
    assert solve_program(COVER, Run()).objective == 1


def test_a_huge_coefficient_is_refused_rather_than_losing_the_rows():
    with pytest.raises(kp.InputError, match="too wide a range"):
        solve_program(replace(COVER, matrix=sparse.csr_array([[1e16, 1.0]])), Run())


def test_a_tiny_coefficient_is_kept():
    tiny = replace(COVER, matrix=sparse.csr_array([[1e-10, 1.0]]), upper=np.array([INF, 0.0]))
    assert solve_program(tiny, Run()).objective == pytest.approx(1e10)


def test_no_time_leaves_no_zero_vector():
    answer = solve_program(replace(COVER, integer=np.ones(2, dtype=bool)), Run(time_limit=0), {"presolve": "off"})
    assert (answer.stop, answer.x, answer.objective) == ("time limit", None, None)


def test_a_reused_solver_gets_the_time_that_remains_on_top_of_its_clock():
    highs = Highs(COVER, Run(time_limit=1000))
    highs.solve()
    highs.set_bounds(np.array([0]), np.zeros(1), np.zeros(1))
    used = highs.engine.getRunTime()
    assert highs.solve().objective == 2
    assert highs.engine.getOptionValue("time_limit")[1] >= used + highs.run.remaining


def test_the_gap_is_the_runs_and_options_do_not_outlive_a_solve():
    Highs(COVER, Run(solver_options={"mip_rel_gap": 0.5})).solve()
    assert Highs(COVER, Run(gap=1e-7)).engine.getOptionValue("mip_rel_gap")[1] <= 1e-7


def test_threads_can_change_between_solves():
    assert [solve_program(COVER, Run(solver_options={"threads": n})).stop for n in (2, 1)] == ["converged"] * 2


def test_a_refused_value_names_its_option():
    with pytest.raises(kp.InputError, match="solver option presolve"):
        solve_program(COVER, Run(solver_options={"presolve": "perhaps"}))
