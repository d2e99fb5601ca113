"""The simplex method against the book's tableaux and HiGHS."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from kingpost import InputError
from kingpost.teaching import simplex


def test_the_books_path_and_tableaux():
    trace = simplex([1, 1], [[1, 2], [2, 1]], [6, 7], maximize=True)
    assert trace.converged
    assert trace.iterates.tolist() == [[0, 0], [7 / 2, 0], [8 / 3, 5 / 3]]
    assert [tableau.objective for tableau in trace.tableaux] == [0, Fraction(7, 2), Fraction(13, 3)]
    assert [" ".join(line.split()) for line in str(trace.tableaux[1]).splitlines()] == [
        "x3 = 5/2 - 3/2 x2 + 1/2 x4",
        "x1 = 7/2 - 1/2 x2 - 1/2 x4",
        "F = 7/2 + 1/2 x2 - 1/2 x4",
    ]
    assert "F = 13/3 - 1/3 x3 - 1/3 x4" in str(trace)
    assert trace.inequality_multipliers.tolist() == [1 / 3, 1 / 3]


def test_seeded_programs_agree_with_highs():
    seen = set()
    for seed in range(80):
        rng = np.random.default_rng(seed)
        c, rows, right = rng.integers(-4, 6, 5), rng.integers(-3, 5, (5, 5)), rng.integers(-2, 7, 5)
        split = 3 + seed % 3
        data = c, rows[:split], right[:split], rows[split:], right[split:]
        trace, peer = simplex(*data), linprog(*data, options={"presolve": False})
        seen.add(trace.status)
        assert trace.status == {0: "converged", 2: "infeasible", 3: "unbounded"}[peer.status]
        if trace.converged:
            assert trace.objective == pytest.approx(peer.fun)
            # Degenerate multipliers are not unique, so test them by duality.
            y = np.concatenate([trace.inequality_multipliers, trace.equality_multipliers])
            assert -y @ right == pytest.approx(peer.fun)
            assert min(*(c + y @ rows), *y[:split]) > -1e-12
    assert len(seen) == 3


def test_beales_program_does_not_cycle():
    rows = [[1 / 4, -60, -1 / 25, 9], [1 / 2, -90, -1 / 50, 3], [0, 0, 1, 0]]
    trace = simplex([-3 / 4, 150, -1 / 50, 6], rows, [0, 0, 1])
    assert trace.converged
    assert trace.tableaux[-1].objective == Fraction(-1, 20)


def test_a_redundant_row_in_decimals():
    trace = simplex([1, 2], A_eq=[[0.1, 0.2], [0.3, 0.6], [1, -1]], b_eq=[0.1 + 0.2, 0.9, 0])
    assert (trace.status, trace.x.tolist()) == ("converged", [1, 1])


def test_no_rows_and_the_iteration_limit():
    assert (simplex([1]).status, simplex([-1]).status) == ("converged", "unbounded")
    trace = simplex([-1, -1], [[1, 2], [2, 1]], [6, 7], max_iterations=1)
    assert (trace.status, len(trace.iterates)) == ("iteration limit", 2)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (([],), "c: is empty"),
        (([1, np.nan],), "c: must be a finite"),
        (([1, 1], [[1]], [1]), r"A_ub\[0\]: has 1 entries"),
        (([1], [[1]], [1, 2]), "b_ub: has 2 entries"),
    ],
)
def test_bad_input(data, words):
    with pytest.raises(InputError, match=words):
        simplex(*data)
