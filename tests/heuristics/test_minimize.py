"""`minimize` on functions whose minima are known in closed form."""

import doctest
import math

import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult

import kingpost as kp
from kingpost.heuristics import Schedule, anneal, minimize, minimizing
from kingpost.models.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
METHODS = ["default", "kawata-kaji", "gaussian", "uniform", "sa-aan"]


def bowl(x):
    return float((x - 0.3) @ (x - 0.3))


def rastrigin(z):
    return z @ z + 10 * (len(z) - np.cos(2 * np.pi * z).sum())


def ackley(z):
    return 20 + math.e - 20 * math.exp(-0.2 * math.sqrt(z @ z / len(z))) - math.exp(np.cos(2 * np.pi * z).mean())


def ellipsoid(z):
    return 1e6 ** (np.arange(len(z)) / (len(z) - 1)) @ z**2


def moved(function, size, rotated=True):
    rng = np.random.default_rng(size)
    shift, rotation = rng.uniform(-4, 4, size), np.linalg.qr(rng.normal(size=(size, size)))[0]
    return (lambda x: function(rotation @ (x - shift))) if rotated else lambda x: function(x - shift)


def test_the_docstring_runs():
    assert doctest.testmod(minimizing) == (0, 2)


@pytest.mark.parametrize(
    ("function", "size", "rotated"),
    [(rastrigin, 2, True), (rastrigin, 30, False), (ackley, 10, True), (ellipsoid, 10, True), (ellipsoid, 30, True)],
)
def test_the_default_finds_the_minimum(function, size, rotated):
    assert minimize(moved(function, size, rotated), [(-5, 5)] * size).fun < 1e-6


def test_cauchy_annealing_with_powells_polish_solves_the_papers_functions():
    for function in (rastrigin, lambda z: np.abs(z * np.sin(z) + 0.1 * z).sum()):
        result = minimize(moved(function, 2, False), [(-5, 5)] * 2, method="kawata-kaji", max_evaluations=30_000)
        assert result.fun < 1e-6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [1, 2, 9, 61, 1500])
def test_bounds_budget_and_seed(method, budget):
    bounds, calls = np.array([(0.1, 0.7), (2, 2), (-1e-3, 0.1 + 0.2), (-7, -1 / 3)]), []

    def fun(x):
        calls.append(x.copy())
        cost = bowl(x)
        x[:] = 99  # a careless function must not disturb the search
        return cost

    result = minimize(fun, bounds, method=method, max_evaluations=budget)
    assert isinstance(result, OptimizeResult)
    assert result.nfev == len(calls) <= budget
    assert ((bounds[:, 0] <= calls) & (calls <= bounds[:, 1])).all()
    assert result.fun == bowl(result.x) == min(map(bowl, calls)) == result.history.best[-1]
    assert minimize(bowl, bounds, method=method, max_evaluations=budget, time_limit=1e4).fun == result.fun


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_unusable_points(method, bad):
    result = minimize(lambda x: bad if x[0] < 0.2 else bowl(x), [(-1, 1)] * 2, method=method, max_evaluations=2000)
    assert 0 <= result.fun < 1e-2
    nothing = minimize(lambda x: bad, [(-1, 1)] * 2, method=method, max_evaluations=300)
    assert not nothing.success
    assert "no finite cost" in nothing.message


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [2.0**-300, 2.0**300])
def test_the_scale_of_the_cost_changes_nothing(method, factor):
    fun, settings = moved(rastrigin, 3), {"bounds": [(-5, 5)] * 3, "method": method, "max_evaluations": 1200}
    assert (minimize(lambda x: factor * fun(x), **settings).x == minimize(fun, **settings).x).all()


@pytest.mark.parametrize("offset", [-1e3, 1e8])
def test_an_offset_costs_only_its_rounding(offset):
    fun = moved(rastrigin, 5, False)
    assert fun(minimize(lambda x: fun(x) + offset, [(-5, 5)] * 5, max_evaluations=3000).x) < 1e-6


@pytest.mark.parametrize(
    ("fun", "bounds", "expected"),
    [
        (lambda x: np.cos(x) - 0.0 * x, [(0, 6)], [math.pi]),
        (lambda x: x[0] - x[1], Bounds([1, -2], [3, 0.7]), [1, 0.7]),
        (bowl, [(1, 1), (2, 2)], [1, 2]),
        (bowl, [(-1e6, 1e6)] * 3, [0.3] * 3),
        (lambda x: int(abs(x[0] - 0.3) * 1e6), [(0, 1)], [0.3]),
        (lambda x: 1e300 if x[0] < 0 else bowl(x), [(-9, 1)] * 2, [0.3] * 2),
    ],
    ids=["one variable", "corner", "all fixed", "wide box", "stairs", "huge penalty"],
)
def test_awkward_problems(fun, bounds, expected):
    assert minimize(fun, bounds, max_evaluations=2000).x == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_level_cost_and_a_guess_that_nothing_beats(method):
    def needle(x, where):
        return float(x[0] != where)

    result = minimize(needle, [(-3, 7)] * 2, x0=[0.1, 0.2], args=(0.1,), method=method, max_evaluations=600)
    assert (result.x.tolist(), result.fun) == ([0.1, 0.2], 0)


def test_ways_to_stop():
    def halt(result):
        raise StopIteration

    early = minimize(bowl, [(-1, 1)] * 2, callback=lambda result: result.fun < 1e-3)
    assert (early.message, early.fun < 1e-3, early.nfev < 1000) == ("callback", True, True)
    assert minimize(bowl, [(-1, 1)], callback=halt).nfev == 1
    late = minimize(bowl, [(-1, 1)], time_limit=0)
    assert (late.message, late.nfev, late.success) == ("time limit", 1, True)


def test_a_schedule_is_in_the_costs_units():
    plan = Schedule(cooling="fast", start_temperature=6, stages=3, steps=10)
    heat = minimize(bowl, [(-1, 1)], method="gaussian", schedule=plan, width=0.1).history.temperature
    assert heat[np.isfinite(heat)] == pytest.approx([6, 3, 2])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bounds": (0, 1)}, "bounds: expected a list"),
        ({"bounds": [(0, 1), (0, None)]}, r"bounds\[1\]: a global search needs a finite range"),
        ({"bounds": [(1, 0)]}, "swap them"),
        ({"x0": [2]}, r"x0\[0\]: 2 is outside"),
        ({"x0": [0, 0]}, "expected 1 numbers"),
        ({"method": "gausian"}, "did you mean 'gaussian'"),
        ({"schedule": "satake"}, "has no temperature"),
        ({"max_evaluations": 0}, "at least 1"),
        ({"fun": lambda x: None}, "fun: must return one real number"),
        ({"fun": lambda x: [1, 2]}, "fun: must return one real number"),
    ],
)
def test_bad_input(settings, words):
    with pytest.raises(InputError, match=words):
        minimize(**{"fun": bowl, "bounds": [(0, 1)], **settings})


def test_histories_are_plotted(tmp_path):
    found = minimize(bowl, [(-1, 1)] * 2, max_evaluations=200)
    (costs,) = kp.plot(found, tmp_path / "search.svg").axes
    assert costs.lines[0].get_xydata()[-1].tolist() == [200, found.fun]
    assert (tmp_path / "search.svg").stat().st_size
    cooled = anneal(3.0, abs, lambda x, rng, temperature: x + rng.uniform(-1, 1), "ohsaki")
    assert [axes.get_ylabel() for axes in kp.plot(cooled).axes] == ["cost", "temperature"]
    with pytest.raises(InputError, match="no load cases"):
        kp.plot(cooled.history, mode=1)
