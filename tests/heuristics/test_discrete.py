"""Tables 6.3 to 6.7 of Ohsaki, row by row. The book names the member of the next move; the history, of the last."""

import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.discrete import sizing_of

PENALTY = {"penalty": 50 * 10000**2}  # α C̄²
DESCENT = [
    (2.3314, 8052, 2.3314),
    (2.1900, 8596, 2.1900),
    (2.0485, 9466, 2.0485),
    (1.9071, 9904, 1.9071),
    (1.8071, 9922, 1.8071),
    (1.7071, 10039, 1.7151),
    (1.6071, 10141, 1.7078),
]


@pytest.fixture(scope="module")
def problem(example):
    return example("ten-bar-two-sections")


def assert_history(result, moves, rows):
    """Members 4 and 10 tie exactly, so either may go first."""
    assert [row["moved"].replace("10", "4") for row in result.history[1:]] == moves.replace("10", "4").split()
    for row, (volume, compliance, *penalised) in zip(result.history, rows, strict=True):
        assert row["cost"] / 1e7 == pytest.approx(volume, abs=1e-4)
        assert row["ratio"] * 1e4 == pytest.approx(compliance, abs=1.1)
        assert not penalised or row["penalised"] / 1e7 == pytest.approx(penalised[0], abs=1e-4)


def test_table_6_3(problem):
    rows = [(1.1657, 16104), (1.2657, 13695), (1.3657, 11604), (1.5071, 10591), (1.6485, 9651)]
    assert_history(kp.solve(problem, "greedy"), "2 1 8 5", rows)


def test_table_6_4(problem):
    volumes = [2.3314, 2.2314, 2.1314, 2.0314, 1.8899, 1.7485, 1.6485]
    rows = zip(volumes, [8052, 8054, 8239, 8394, 8722, 9181, 9651], strict=True)
    assert_history(kp.solve(problem, "stingy"), "9 4 10 7 6 3", rows)


def test_table_6_5(problem):
    result = kp.solve(problem, "local-search", options=PENALTY)
    assert_history(result, "5 6 7 9 10 4", DESCENT)
    assert result.status == "feasible" and result.objective > 1.7e7


def test_table_6_6(problem):
    result = kp.solve(problem, "tabu", options={**PENALTY, "steps": 9})
    rest = [(1.7485, 9181, 1.7485), (1.6485, 9651, 1.6485), (1.7485, 9530, 1.7485)]
    assert_history(result, "5 6 7 9 10 4 5 3 4", DESCENT + rest)
    assert (result.status, result.objective) == ("feasible", pytest.approx(1.6485e7, abs=500))


def test_table_6_7(problem):
    """The book's draws replayed: its thresholds decide as printed, and lead to its optimum at step 18."""
    members = [1, 1, 9, 2, 4, 3, 1, 6, 9, 6, 10, 8, 3, 5, 7, 10, 9, 10]
    printed = [
        9483,
        11849,
        9444,
        11295,
        9645,
        9245,
        11577,
        10040,
        10015,
        9177,
        9277,
        10416,
        9728,
        9156,
        9300,
        9596,
        9645,
        9786,
    ]
    rises = {1: (0.00004, 0.60135), 2: (0.93885, 0.96796), 3: (0.00408, 0.51498), 5: (0.92515, 0.74351)}
    rises |= {6: (0.00007, 0.56039), 8: (0.91741, 0.59192), 9: (0.87850, 0.87663), 11: (0.48536, 0.96661)}
    rises |= {13: (0.84717, 0.89950), 14: (0.83981, 0.90153), 15: (0.87815, 0.16471)}
    sizing, choice = sizing_of(problem), np.arange(10) % 2

    def analysed(choice):
        ratio = sizing.ratios(sizing.sections(choice[None])).max()
        return 1e4 * ratio, sizing.cost(choice) + PENALTY["penalty"] * max(ratio - 1, 0) ** 2

    for step, (member, compliance) in enumerate(zip(members, printed, strict=True)):
        trial = choice ^ (np.arange(1, 11) == member)
        (found, after), before = analysed(trial), analysed(choice)[1]
        assert found == pytest.approx(compliance, abs=1.1)
        assert (after > before) == (step in rises)
        threshold, draw = rises.get(step, (1.0, 0.0))
        assert min(math.exp(-(after / before - 1) / 0.95 ** (step + 1)), 1) == pytest.approx(threshold, abs=2e-5)
        choice = trial if draw < threshold else choice
    assert sizing.cost(choice) == pytest.approx(1.6485e7, abs=500)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("local-search", {"neighbourhood": "moore"}),
        ("annealing", {"schedule": "ohsaki", "steps": 100}),
        ("annealing", {"steps": 1000}),
        ("random-search", {"steps": 100}),
    ],
)
def test_near_the_optimum(problem, method, options):
    assert kp.solve(problem, method, options=options).objective < 1.75e7


@pytest.mark.parametrize("method", ["annealing", "random-search"])
def test_the_seed_decides(example, method):
    problem = example("classic-ten-bar-catalogue")
    first, again, other = (
        [row["penalised"] for row in kp.solve(problem, method, seed=seed, options={"steps": 100}).history]
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("method", ["greedy", "stingy"])
def test_a_determinate_truss_gets_the_next_section_up(method):
    """The bars carry 3 and 5."""
    problem = kp.TrussProblem(
        kp.Truss([(0, 0), (0, 4), (3, 0)], [(0, 2), (1, 2)]),
        supports={"x=0": "xy"},
        loads={"P": {2: (0, -4)}},
        design=kp.Design(catalogue=[1, 2, 3.5, 4, 5.5, 7]),
        limits=kp.Limits(stress=1),
    )
    assert kp.solve(problem, method).design.area.tolist() == [3.5, 5.5]
    assert kp.solve(replace(problem, design=kp.Design(catalogue=[6])), method).status == "optimal"
