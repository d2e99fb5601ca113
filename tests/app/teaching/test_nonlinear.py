"""The nonlinear methods against the book's worked steps, closed forms and SciPy."""

import math
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize, rosen

from kingpost import InputError
from kingpost import teaching as t

DESCENTS = [t.steepest_descent, partial(t.newton, line_search=True), t.quasi_newton]
DESCENTS.append(partial(t.quasi_newton, update="dfp"))
GENERAL = [t.kkt, t.exterior_penalty, t.slp, t.sqp]
QUADRANT = [lambda x: x @ x - 4, lambda x: -x[0], lambda x: -x[1]]
INTERVAL = [lambda x: 2 - x, lambda x: x - 4]
near = partial(pytest.approx, abs=1e-5)


def quartic(x):
    return 3 * x**4 - 22 * x**3 + 57 * x**2 - 60 * x + 23


def bowl(x):
    return (x[0] - 3) ** 2 / 2 + (x[1] - 2) ** 2


def distance(x):
    return (x[0] - 6) ** 2 + (x[1] - 3) ** 2


def test_newton_on_the_books_quartic():
    trace = t.newton(quartic, 2.7)
    assert trace.iterates[1] == near([2.7 - 2.856 / 20.04])
    assert (trace.status, trace.x) == ("converged", near([2.5]))
    assert t.newton(quartic, 0.8).x == near([1])
    top = t.newton(quartic, 2.05)
    assert (top.status, top.converged, top.x) == ("not a minimum", False, near([2]))
    assert t.newton(quartic, 2.05, line_search=True).converged


def test_the_books_bowl():
    trace = t.steepest_descent(bowl, [4, 3])
    assert trace.iterates[1:3] == near(np.array([[31 / 9, 17 / 9], [83 / 27, 56 / 27]]))
    assert trace.details[1]["tau"] == near(5 / 9)
    exact = t.newton(bowl, [4, 3], gradient=lambda x: [x[0] - 3, 2 * x[1] - 4], hessian=lambda x: np.diag([1, 2]))
    assert exact.iterates.tolist() == [[4, 3], [3, 2]]
    assert t.quasi_newton(bowl, [4, 3]).iterates[2] == near([3, 2])


def test_the_books_lagrange_example():
    def objective(x):
        return (2 * x[0] - x[1] - 1) ** 2 + 4 * (x[0] + 2 * x[1] - 6) ** 2

    trace = t.kkt(objective, [0, 0], equalities=[lambda x: x[0] + x[1] - 4])
    assert trace.converged
    assert trace.iterates[1] == near([23 / 13, 29 / 13])
    assert trace.equality_multipliers == near([-40 / 13])


def test_the_books_penalties():
    outside = t.exterior_penalty(lambda x: x / 3 + 1, 0, inequalities=INTERVAL)
    assert outside.iterates[1:4, 0] == pytest.approx([2 - 1 / (6 * r) for r in (1, 10, 100)], abs=1e-7)
    inside = t.interior_penalty(lambda x: x / 3 + 1, 3, inequalities=INTERVAL)
    assert (inside.iterates > 2).all()
    x = inside.iterates[1, 0]
    assert 1 / 3 - 1 / (2 - x) ** 2 + 1 / (x - 4) ** 2 == near(0)
    for trace in (outside, inside):
        assert (trace.status, trace.x, trace.inequality_multipliers) == ("converged", near([2]), near([1 / 3, 0]))


def test_the_books_move_limits():
    run = partial(t.slp, distance, [4, 4], inequalities=QUADRANT)
    assert run(move_limit=math.inf, max_iterations=1).x == near([4.5, 0])
    assert run(move_limit=2, max_iterations=1).x == near([2.5, 2])
    stuck = run(move_limit=1)
    assert stuck.status == "stalled"
    assert "raise move_limit" in stuck.message
    assert "inequalities[0] is broken by 28" in stuck.message


@pytest.mark.parametrize("method", GENERAL)
def test_the_books_nonlinear_program(method):
    trace = method(distance, [4, 4], inequalities=QUADRANT)
    assert (trace.status, trace.x) == ("converged", near(np.array([4, 2]) / 5**0.5))
    assert trace.inequality_multipliers == near([1.5 * 5**0.5 - 1, 0, 0])


def convex(seed):
    rng = np.random.default_rng(seed)
    root, centre = rng.normal(size=(3, 3)), 2 * rng.normal(size=3)
    matrix = root @ root.T + np.eye(3)
    return lambda x: (x - centre) @ matrix @ (x - centre) / 2 + np.logaddexp(x[0], x[1]), rng.normal(size=(2, 3))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", DESCENTS)
def test_seeded_unconstrained_problems_agree_with_scipy(method, seed):
    objective, _ = convex(seed)
    trace = method(objective, np.zeros(3))
    assert (trace.status, trace.x) == ("converged", near(minimize(objective, np.zeros(3), tol=1e-8).x))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", [*GENERAL, t.interior_penalty])
def test_seeded_constrained_problems_agree_with_scipy(method, seed):
    objective, (a, b) = convex(seed)
    given = {"inequalities": [lambda x: x @ x - 1, lambda x: a @ x - 0.3]}
    rows = [{"type": "ineq", "fun": lambda x: [1 - x @ x, 0.3 - a @ x]}]
    if seed % 2 and method is not t.interior_penalty:
        given["equalities"] = [(lambda x: b @ x - 0.1, lambda x: b)]
        rows.append({"type": "eq", "fun": lambda x: b @ x - 0.1})
    peer = minimize(objective, np.zeros(3), method="SLSQP", constraints=rows, tol=1e-12)
    trace = method(objective, np.full(3, 0.05), **given)
    assert (trace.status, trace.x) == ("converged", near(peer.x))


@pytest.mark.parametrize("method", [t.newton, *DESCENTS[1:], t.sqp])
def test_rosenbrocks_valley(method):
    trace = method(rosen, [-1.2, 1])
    assert (trace.status, trace.x) == ("converged", near([1, 1]))


def test_failures_are_named():
    assert not t.quasi_newton(lambda x: 1e12 + distance(x), [4, 4]).converged
    assert t.steepest_descent(rosen, [-1.2, 1], max_iterations=3).status == "iteration limit"
    assert t.steepest_descent(lambda x: x[0] + x[1], [0, 0]).status == "diverged"
    assert t.quasi_newton(lambda x: x[0] ** 2 - x[1] ** 2, [1, 0]).status == "not a minimum"
    assert t.newton(lambda x: x, 0, gradient=lambda x: 1).status == "stalled"
    assert t.kkt(sum, [1, 0.9], equalities=[lambda x: x @ x - 2]).status == "not a minimum"


@pytest.mark.parametrize("method", GENERAL)
def test_impossible_problems_never_converge(method):
    clash = method(lambda x: x**2, 0.3, inequalities=[lambda x: x - 1, lambda x: 2 - x], max_iterations=8)
    assert not clash.converged
    assert "is broken by" in clash.message
    assert not method(lambda x: x, 0, inequalities=[lambda x: x - 1], max_iterations=8).converged


@pytest.mark.parametrize("method", [*DESCENTS, t.slp, t.sqp])
def test_a_small_objective_and_a_limited_domain(method):
    assert method(lambda x: 1e-8 * bowl(x), [4, 3]).x == near([3, 2])
    trace = method(lambda x: 5 * x[0] - math.log(x[0]), 2)
    assert (trace.status, trace.x) == ("converged", near([0.2]))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: t.newton(3, [1]), "objective: expected a function"),
        (lambda: t.newton(bowl, [1]), "objective: fails at the start"),
        (lambda: t.newton(bowl, [1, math.nan]), "start: must be a finite"),
        (lambda: t.newton(lambda x: x, [1, 2]), "return one number"),
        (lambda: t.newton(np.log, -1), "not finite"),
        (lambda: t.newton(bowl, [4, 3], gradient=lambda x: [-1, -2]), "differences give"),
        (lambda: t.newton(bowl, [4, 3], tolerance=0), "tolerance: must be positive"),
        (lambda: t.quasi_newton(bowl, [4, 3], update="bgfs"), "update: unknown"),
        (lambda: t.sqp(bowl, [4, 3], inequalities=[lambda x: x[0] <= 1]), r"inequalities\[0\]: the value is"),
        (lambda: t.interior_penalty(bowl, [4, 4], inequalities=QUADRANT), "start: is not strictly feasible"),
        (lambda: t.exterior_penalty(bowl, [4, 4], factor=1), "factor: must be above 1"),
        (lambda: t.kkt(bowl, [4, 4], inequalities=QUADRANT * 4), "use sqp"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
