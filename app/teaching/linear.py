"""The two-phase tableau simplex method (Ohsaki §2.2.2)."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from numbers import Rational
from typing import Any

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.values import Floats, count, flag, number, sequence
from kingpost.teaching.program import Function, Program
from kingpost.teaching.tableau import Row, Tableau
from kingpost.teaching.trace import Status, Trace

_ZERO, _ONE = Fraction(0), Fraction(1)


def simplex(
    c: Any,
    A_ub: Any = (),
    b_ub: Any = (),
    A_eq: Any = (),
    b_eq: Any = (),
    *,
    maximize: bool = False,
    max_iterations: int = 1000,
) -> Trace:
    """Minimise or maximise cᵀx subject to A_ub x ≤ b_ub, A_eq x = b_eq and x ≥ 0, in exact arithmetic."""
    costs, sense = _fractions(c, "c"), 1 if flag(maximize, "maximize") else -1
    if not (n := len(costs)):
        raise InputError("is empty; give a cost for each variable", "c")
    upper, equal = _rows(A_ub, b_ub, n, "ub"), _rows(A_eq, b_eq, n, "eq")
    tableaux = [first := _first_tableau(upper, equal, n)]
    limit = count(max_iterations, "max_iterations")

    # Phase 1 minimises W, the sum of the artificial variables. The rows can be met only if W reaches 0.
    status, message = _improve(tableaux, -1, limit)
    if status == "converged" and tableaux[-1].objective > 0:
        status, message = "infeasible", f"The least total violation is {float(tableaux[-1].objective):g}, not 0."
    if status == "converged":
        second = replace(tableaux[-1], costs=costs + (_ZERO,) * (len(first.names) - n), phase=2)
        second = _without_artificials(second)
        tableaux = [*tableaux, second] if any(first.costs) else [second]
        status, message = _improve(tableaux, sense, limit + any(first.costs))

    multipliers = np.full(len(first.rows), np.nan)
    if status == "converged":
        # The first basis was the identity, so its reduced costs are now −c_B B⁻¹.
        rates, signs = tableaux[-1].reduced_costs, [-1 if row[-1] < 0 else 1 for row in upper + equal]
        multipliers = np.array([-sense * s * rates[j] for s, j in zip(signs, first.basis, strict=True)], dtype=float)
    iterates = np.array([tableau.point[:n] for tableau in tableaux], dtype=float)
    bounds = [tuple(-_ONE if j == i else _ZERO for j in range(n + 1)) for i in range(n)]
    program = Program(_affine((*costs, _ZERO)), iterates[0], (*map(_affine, equal),), (*map(_affine, upper + bounds),))
    details = tuple({"phase": tableau.phase} for tableau in tableaux)
    mu, lam = np.split(multipliers, [len(upper)])
    return Trace("simplex", status, message, iterates, details, lam, mu, program, tuple(tableaux))


def _improve(tableaux: list[Tableau], sense: int, limit: int) -> tuple[Status, str]:
    """Pivot on the variable that gains most, e_i d_i, until none gains.

    Ties go to the lowest-numbered variable. Where no pivot gains anything, that is Bland's rule, which cannot cycle.
    """
    while True:
        tableau, moves = tableaux[-1], []
        rates = tableau.reduced_costs
        for j in (j for j in tableau.columns if sense * rates[j] > 0):
            ratios = [(row[-1] / row[j], tableau.basis[i], i) for i, row in enumerate(tableau.rows) if row[j] > 0]
            if not ratios:
                return "unbounded", f"{tableau.names[j]} improves the objective and no row limits it."
            distance, _, leaving = min(ratios)
            moves.append((-sense * rates[j] * distance, j, leaving))
        if not moves:
            return "converged", "No non-basic variable improves the objective, so this vertex is optimal."
        if len(tableaux) > limit:
            return "iteration limit", "A variable still improves the objective; raise max_iterations."
        _, entering, leaving = min(moves)
        tableaux.append(tableau.pivot(leaving, entering))


def _first_tableau(upper: list[Row], equal: list[Row], n: int) -> Tableau:
    """Give each inequality a slack, and an artificial variable to each row that x = 0 and a slack cannot meet."""
    given, real = upper + equal, n + len(upper)
    needy = [i for i, row in enumerate(given) if i >= len(upper) or row[-1] < 0]
    rows = []
    for i, (*left, right) in enumerate(given):
        sign = -1 if right < 0 else 1
        left += [Fraction(i == k) for k in range(len(upper))]
        rows.append((*(sign * a for a in left), *(Fraction(i == k) for k in needy), sign * right))
    names = (*(f"x{j + 1}" for j in range(real)), *(f"a{k + 1}" for k in range(len(needy))))
    basis = tuple(real + needy.index(i) if i in needy else n + i for i in range(len(given)))
    return Tableau(names, basis, tuple(rows), (_ZERO,) * real + (_ONE,) * len(needy), phase=1)


def _without_artificials(tableau: Tableau) -> Tableau:
    """Swap out artificial variables that are basic at 0. One that must stay marks a redundant row, and stays 0."""
    real = tableau.columns
    for i, basic in enumerate(tableau.basis):
        if basic not in real and (choices := [j for j in real if tableau.rows[i][j]]):
            tableau = tableau.pivot(i, choices[0])
    return tableau


def _rows(matrix: Any, right: Any, n: int, kind: str) -> list[Row]:
    rows = [] if matrix is None else sequence(matrix, f"A_{kind}")
    limits = () if right is None else _fractions(right, f"b_{kind}")
    if len(rows) != len(limits):
        raise InputError(f"has {len(limits)} entries but A_{kind} has {len(rows)} rows; give one a row", f"b_{kind}")
    for i, row in enumerate(rows):
        rows[i] = _fractions(row, f"A_{kind}[{i}]")
        if len(rows[i]) != n:
            raise InputError(f"has {len(rows[i])} entries but c has {n}; give one a variable", f"A_{kind}[{i}]")
    return [(*row, limit) for row, limit in zip(rows, limits, strict=True)]


def _fractions(values: Any, key: str) -> Row:
    """The numbers as they were meant: 0.1 is 1/10, and the float 1 / 3 is a third."""
    result = []
    for value in sequence(values, key):
        real = number(value, key)
        short = Fraction(real).limit_denominator(10**6)
        if isinstance(value, Rational):
            result.append(Fraction(int(value.numerator), int(value.denominator)))
        else:
            result.append(short if abs(short - real) <= 1e-15 * abs(real) else Fraction(repr(real)))
    return tuple(result)


def _affine(row: Row) -> Function:
    return Function("row", partial(_left_minus_right, np.array(row, dtype=float)))


def _left_minus_right(row: Floats, x: Floats) -> float:
    return float(row[:-1] @ x - row[-1])
