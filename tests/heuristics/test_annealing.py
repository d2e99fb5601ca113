"""The engine against closed forms: Boltzmann's distribution, the cooling laws and a tour round a circle."""

import doctest
import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from kingpost.heuristics import PRESETS, History, Schedule, anneal, annealing
from kingpost.heuristics.cooling import start_temperature
from kingpost.models.errors import InputError

CITIES = 16
START = Random(0).sample(range(CITIES), CITIES)


def square(x):
    return x * x


def nudge(x, rng, temperature):
    return x + rng.uniform(-1, 1)


def chord(a, b):
    return 2 * abs(math.sin(math.pi * (a - b) / CITIES))


def length(tour):
    return sum(chord(tour[i - 1], tour[i]) for i in range(CITIES))


def cut(tour, rng, temperature):
    return sorted(rng.sample(range(1, CITIES), 2))


def rise(tour, ends):
    i, j = ends
    a, b, c, d = tour[i - 1], tour[i], tour[j], tour[(j + 1) % CITIES]
    return chord(a, c) + chord(b, d) - chord(a, b) - chord(c, d)


def reverse(tour, ends):
    tour[ends[0] : ends[1] + 1] = tour[ends[0] : ends[1] + 1][::-1]


def stages(schedule, cost=square, move=nudge, **settings):
    seen = []
    anneal(3.0, cost, move, schedule, callback=seen.append, **settings)
    return seen


def test_the_docstring_runs():
    assert doctest.testmod(annealing) == (0, 8)


def test_an_incremental_cost_finds_the_polygon_and_leaves_the_start_alone():
    start = list(START)
    result = anneal(start, length, cut, delta=rise, apply=reverse, copy=list, max_evaluations=8000)
    assert result.cost == length(result.state) == pytest.approx(CITIES * chord(0, 1))
    assert start == START


def test_the_best_state_survives_moves_in_place():
    hot = Schedule(start_temperature=5, stages=1, steps=500, anneals=3)
    result = anneal(START, length, cut, hot, delta=rise, apply=reverse)
    assert length(result.state) == pytest.approx(result.history.best[-1])
    assert result.cost < result.history.cost[-1]


@pytest.mark.parametrize(("rule", "odds"), [("metropolis", math.exp(-1)), ("squared", math.exp(-2)), ("always", 1)])
def test_two_states_are_visited_in_boltzmanns_proportion(rule, odds):
    visits = []

    def flip(state, rng, temperature):
        visits.append(state)
        return 2 - state

    anneal(0, float, flip, Schedule(start_temperature=2, stages=1, steps=20_000, rule=rule))
    assert visits.count(2) / visits.count(0) == pytest.approx(odds, rel=0.06)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"rate": 0.5}, [12, 6, 3]),
        ({"final_temperature": 0.12}, [12, 1.2, 0.12]),
        ({"cooling": "logarithmic"}, [12, 12 * math.log(2) / math.log(3), 6]),
        ({"cooling": "fast"}, [12, 6, 4]),
        ({"cooling": "fast", "final_temperature": 5}, [12, 6]),
        ({"rate": 0.5, "anneals": 2, "reheat": 0.5}, [12, 6, 3, 6, 3, 1.5]),
    ],
)
def test_cooling_laws(settings, expected):
    seen = stages(Schedule(start_temperature=12, stages=3, **settings))
    assert [stage.temperature for stage in seen] == pytest.approx(expected)


def test_satake_cools_from_100_to_20_at_each_descent():
    seen = stages("satake", float, lambda x, rng, temperature: x - 1)
    assert [stage.evaluations for stage in seen] == list(range(2, 34))  # 100 * 0.95^31 = 20.4


def test_patience_outlasts_the_final_temperature():
    plan = Schedule(start_temperature=1, final_temperature=0.4, rate=0.5, steps=1, patience=5)
    assert len(stages(plan, float, lambda x, rng, temperature: max(x - 1, 0))) == 3 + 5


def test_the_start_temperature_meets_its_target():
    assert start_temperature([2, -1, 4, -1, math.inf, math.nan], 0.8) == pytest.approx(3 / math.log(1 / 0.6))
    # Half the moves between two states fall, so 0.8 of all are taken if 0.6 of the rises are.
    found = anneal(0, float, lambda state, rng, temperature: 10**6 - state).start_temperature
    assert math.exp(-1e6 / found) == pytest.approx(0.6)


def test_the_stop_rule_ignores_offset_and_scale():
    plan = replace(PRESETS["kawata-kaji"], steps=300, rate=0.8)
    plain, moved = stages(plan), stages(plan, lambda x: 64 * x * x - 1000)
    assert len(plain) == len(moved) > 10


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("budget", [1, 2, 7, 450])
def test_the_budget_holds_and_the_seed_repeats(preset, budget):
    calls = []
    first = anneal(3.0, lambda x: calls.append(x) or x * x, nudge, preset, max_evaluations=budget)
    assert first.evaluations == len(calls) <= budget
    assert first.cost == min(map(square, calls))
    assert anneal(3.0, square, nudge, preset, max_evaluations=budget, time_limit=1e4).state == first.state


def test_the_default_spends_the_budget_over_its_anneals():
    seen = stages(Schedule(anneals=3), move=[nudge, lambda x, rng, temperature: None], max_evaluations=1234)
    assert (seen[-1].anneal, seen[-1].evaluations) == (2, 1234)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"stop": lambda: "interrupted"}, "interrupted"),
        ({"time_limit": 0}, "time limit"),
        ({"callback": lambda stage: stage.anneal == 1}, "callback"),
        ({"max_evaluations": 500}, "evaluation budget"),
    ],
)
def test_ways_to_stop(settings, reason):
    assert anneal(3.0, square, nudge, Schedule(anneals=None, steps=5), **settings).termination == reason


def test_the_chain_walks_out_of_nan_and_never_back():
    result = anneal(3.0, lambda x: math.nan if x > 1 else x * x, nudge, max_evaluations=5000)
    assert result.cost < 1e-4


def test_the_history_is_bounded_and_keeps_both_ends():
    history = History()
    for row in range(10_001):
        history.add(row, 0, 0)
        if row in (1999, 2000, 10_000):
            assert len(history) <= 2000
            assert history.evaluations[[0, -1]].tolist() == [0, row]
            assert (np.diff(history.evaluations) > 0).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Schedule(rate=1), "rate: must lie between"),
        (lambda: Schedule(cooling="fats"), "did you mean 'fast'"),
        (lambda: Schedule(start_temperature=1, final_temperature=2), "above the start"),
        (lambda: anneal(0, square, nudge, "satke"), "did you mean 'satake'"),
        (lambda: anneal(0, square, []), "move: expected"),
        (lambda: anneal(0, square, nudge, delta=rise), "both delta and apply"),
        (lambda: anneal(0, square, nudge, Schedule(anneals=None)), "never end"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call()
