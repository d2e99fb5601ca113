"""One suite for every adapter of linear and mixed-integer programs."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import kingpost as kp
from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.run import Run
from kingpost.solvers.adapters import installed, others
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.linear import solve_program

INF = math.inf
needs_scip = pytest.mark.skipif(not installed.has_scip(), reason="SCIP is not installed")
SCIP, SCIP_DIRECT = (pytest.param(name, marks=needs_scip) for name in ("scip", "scip_direct"))
MILP = ["highs", "scipy", "appsi_highs", SCIP, SCIP_DIRECT]
LP = [*MILP, "scs", "clarabel"]


def program(cost, rows, least, most, **more):
    arrays = [np.array(values, dtype=float) for values in (cost, rows, least, most)]
    bounds = {"lower": np.zeros(len(cost)), "upper": np.full(len(cost), INF)}
    return LinearProgram(arrays[0], sparse.csr_array(arrays[1]), *arrays[2:], **(bounds | more))


# By hand: all three rows are active at (2, 1, 1), and cost = Aᵀ(2, −1, 1). The last variable is in no row.
SMALL = program([1, 4, 1, 0], [[1, 1, 0, 0], [1, -1, 0, 0], [0, 1, 1, 0]], [3, -INF, 2], [INF, 1, 2], offset=10.0)
# By enumeration: the best whole point is (4, 0), worth 20, and the relaxation reaches 21.
WHOLE = program([-5, -4], [[6, 4], [1, 2]], [-INF, -INF], [24, 6], integer=np.array([True, True]), offset=1.0)


def market_split():
    """Far too hard to finish."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = weights.sum(axis=1) // 2
    rows = np.hstack([weights, np.eye(6), -np.eye(6)])
    binary = np.arange(62) < 50
    return program(~binary, rows, half, half, integer=binary, upper=np.where(binary, 1, INF))


@pytest.mark.parametrize("solver", LP)
def test_an_lp_gives_its_point_bound_and_multipliers(solver, capfd):
    answer = solve_program(SMALL, Run(solver))
    assert (answer.solver, answer.stop) == (solver, "converged")
    assert answer.x[:3] == pytest.approx([2, 1, 1], abs=1e-5)
    assert (answer.objective, answer.bound) == pytest.approx((17, 17), rel=1e-6)
    if solver != "scip_direct":
        assert answer.duals == pytest.approx([2, -1, 1], abs=1e-5)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", MILP)
def test_a_milp_gives_whole_numbers_and_a_bound(solver):
    answer = solve_program(WHOLE, Run(solver))
    assert answer.x == pytest.approx([4, 0], abs=1e-6)
    assert (answer.objective, answer.bound) == pytest.approx((-19, -19))


@pytest.mark.parametrize("solver", LP)
def test_infeasible_and_unbounded_are_told_apart_and_leave_no_point(solver):
    infeasible = solve_program(program([1, 1], [[1, 1], [1, 1]], [2, -INF], [INF, 1]), Run(solver))
    unbounded = solve_program(program([-1, 0], [[1, -1]], [-INF], [1]), Run(solver))
    assert (infeasible.proof, infeasible.x, unbounded.proof, unbounded.x) == ("infeasible", None, "unbounded", None)


@pytest.mark.parametrize("solver", LP)
def test_a_misspelt_option_is_refused(solver):
    with pytest.raises(kp.InputError, match="tollerance"):
        solve_program(SMALL, Run(solver, solver_options={"tollerance": 1}))


@pytest.mark.parametrize("solver", LP)
def test_the_log_goes_to_stderr_alone(solver, capfd):
    solve_program(SMALL, Run(solver, log=True))
    out, err = capfd.readouterr()
    assert not out
    assert err


@pytest.mark.parametrize("solver", MILP)
def test_a_time_limit_stops_the_search_and_leaves_only_real_points(solver):
    hard = market_split()
    answer = solve_program(hard, Run(solver).within(0.3))
    assert answer.stop == "time limit"
    assert answer.x is None or hard.violation(answer.x) < 1e-5


@pytest.mark.parametrize("solver", ["highs", SCIP])
def test_ctrl_c_stops_the_search(solver):
    class InterruptedOnceStarted:
        started, build_seconds, polls = Run().record.started, 0.0, 0
        solver_seconds, solver_counts = Run().record.solver_seconds, Run().record.solver_counts

        @property
        def interrupted(self):
            self.polls += 1
            return self.polls > 20

    assert solve_program(market_split(), Run(solver, record=InterruptedOnceStarted())).stop == "interrupted"


@pytest.mark.parametrize("solver", MILP)
def test_the_gap_reaches_the_solver(solver):
    hard = market_split()
    # A dear variable held at 1 puts every whole point within the gap.
    first = np.arange(len(hard.cost)) == 0
    answer = solve_program(replace(hard, cost=hard.cost + 1e4 * first, lower=1.0 * first), Run(solver, gap=1.0))
    assert answer.stop == "converged"
    assert answer.bound < answer.objective


def test_scs_at_its_iteration_cap_has_not_converged():
    answer = solve_program(SMALL, Run("scs", solver_options={"max_iters": 3}))
    assert answer.stop == "work limit"
    assert answer.bound is None or answer.bound <= 17


def test_a_false_verdict_of_infeasible_is_no_proof(monkeypatch):
    monkeypatch.setattr(others, "_ask", lambda *_: Answer("scs", "infeasible", "infeasible"))
    answer = solve_program(SMALL, Run("scs"))
    assert (answer.stop, answer.proof) == ("error", None)


def test_fractions_for_integers_are_no_solution(monkeypatch):
    monkeypatch.setattr(others, "_ask", lambda *_: Answer("local", "converged", "optimal", x=np.array([3, 1.5])))
    assert solve_program(WHOLE, Run("local")).x is None


@pytest.mark.parametrize("solver", LP)
def test_every_solver_proves_the_plastic_five_bar(example, solver):
    problem = example("five-bar")
    result = kp.solve(replace(problem, design=replace(problem.design, behaviour="plastic")), solver=solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.objective == pytest.approx(32.25, rel=1e-5)


@pytest.mark.parametrize("name", ["_neos", "neos", "_mock_glpk", "_mock_cplex", "sas", "_sascas", "gdpopt", "py"])
def test_remote_and_mock_solvers_are_refused_without_being_probed(name, monkeypatch):
    installed.pyomo_has.cache_clear()
    monkeypatch.setattr("pyomo.environ.SolverFactory", None)
    with pytest.raises(kp.InputError, match="finds a solver"):
        installed.require_solver(name, "lp", "plastic")


def test_only_local_solvers_are_offered():
    offered = installed.installed_solvers()
    assert {"highs", "scs", "clarabel", "scipy"} <= set(offered)
    assert not [name for name in offered if name.startswith("_") or "neos" in name or "mock" in name]


@pytest.mark.parametrize(("name", "model_class"), [("scs", "milp"), ("highs", "sdp"), ("scipy", "minlp")])
def test_a_solver_of_the_wrong_class_is_refused(name, model_class):
    with pytest.raises(kp.InputError, match="cannot solve"):
        installed.require_solver(name, model_class, "a method")


@pytest.mark.parametrize(("name", "model_class"), [("SCIP", "lp"), (None, "minlp")])
def test_missing_scip_names_its_install_command(name, model_class, monkeypatch):
    monkeypatch.setattr(installed, "has_scip", lambda: False)
    with pytest.raises(kp.InputError, match=r'pip install "kingpost\[scip\]"'):
        installed.require_solver(name, model_class, "a method")
