"""One simplex tableau, in exact fractions."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

Row = tuple[Fraction, ...]


@dataclass(frozen=True)
class Tableau:
    """The equations B⁻¹D x = B⁻¹b, and the objective in terms of the non-basic variables (Ohsaki eqs 2.8, 2.10)."""

    names: tuple[str, ...]
    """The variables: x1, x2, … with the slacks last, then the artificial variables a1, a2, …"""
    basis: tuple[int, ...]
    """For each row, the column of its basic variable."""
    rows: tuple[Row, ...]
    """Each row of B⁻¹D, followed by the value of its basic variable."""
    costs: Row
    """The objective's coefficient of each variable."""
    phase: int

    @property
    def point(self) -> Row:
        basic = {column: row[-1] for column, row in zip(self.basis, self.rows, strict=True)}
        return tuple(basic.get(column, Fraction(0)) for column in range(len(self.names)))

    @property
    def objective(self) -> Fraction:
        return sum((c * x for c, x in zip(self.costs, self.point, strict=True)), Fraction(0))

    @property
    def reduced_costs(self) -> Row:
        """e = c − c_B B⁻¹D: the rate at which each variable changes the objective."""
        basic = [(self.costs[column], row) for column, row in zip(self.basis, self.rows, strict=True)]
        return tuple(cost - sum(c * row[j] for c, row in basic if c) for j, cost in enumerate(self.costs))

    @property
    def columns(self) -> list[int]:
        """The variables in play. Phase 2 carries the artificial ones only to read the multipliers from."""
        return [j for j, name in enumerate(self.names) if self.phase == 1 or name.startswith("x")]

    def pivot(self, row: int, column: int) -> Self:
        """Make the variable in `column` basic in `row`, by one step of Gauss–Jordan elimination."""
        unit = tuple(entry / self.rows[row][column] for entry in self.rows[row])
        rows = tuple(
            unit if i == row else tuple(a - old[column] * b for a, b in zip(old, unit, strict=True))
            for i, old in enumerate(self.rows)
        )
        return replace(self, rows=rows, basis=(*self.basis[:row], column, *self.basis[row + 1 :]))

    def __str__(self) -> str:
        """The book's layout: each basic variable, then the objective, as a function of the non-basic variables."""
        free = [j for j in self.columns if j not in self.basis]
        lines = [(self.names[j], [-a for a in row], row[-1]) for j, row in zip(self.basis, self.rows, strict=True)]
        lines.append(("W" if self.phase == 1 else "F", list(self.reduced_costs), self.objective))
        table = [
            [f"{name} =", _text(constant), *(_term(rates[j], self.names[j]) for j in free)]
            for name, rates, constant in lines
        ]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join(" ".join(map(str.rjust, line, widths)).rstrip() for line in table)


def _text(value: Fraction) -> str:
    return str(value) if value.denominator < 10_000 else f"{float(value):.6g}"


def _term(rate: Fraction, name: str) -> str:
    size = "" if abs(rate) == 1 else f"{_text(abs(rate))} "
    return f"{'+' if rate > 0 else '-'} {size}{name}" if rate else ""
