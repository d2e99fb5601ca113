"""A program with linear or quadratic rows, and its text in the LP and free MPS formats."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

Terms = list[tuple[int, float]]
"""Columns with their coefficients."""
OBJECTIVE = "objective"
_WIDTH = 100


class Column(NamedTuple):
    name: str
    lower: float = -math.inf
    upper: float = math.inf
    integer: bool = False


class Row(NamedTuple):
    name: str
    terms: Terms
    sense: str
    """One of <=, = and >=."""
    right: float
    products: tuple[tuple[int, int, float], ...] = ()


@dataclass
class Program:
    columns: list[Column]
    cost: Terms
    rows: list[Row] = field(default_factory=list)
    constant: float = 0.0
    maximise: bool = False
    remarks: list[str] = field(default_factory=list)


def number(value: float) -> str:
    """The shortest text that reads back exactly."""
    return repr(float(value) + 0.0).removesuffix(".0")


def lp_lines(program: Program) -> Iterator[str]:
    names = [column.name for column in program.columns]

    def linear(terms: Terms) -> list[str]:
        return [_term(value, names[column]) for column, value in terms]

    nothing = [f"0 {names[0]}"]
    yield "Maximize" if program.maximise else "Minimize"
    constant = [f"{'-' if program.constant < 0 else '+'} {number(abs(program.constant))}"] if program.constant else []
    yield from _wrapped([f"{OBJECTIVE}:", *(linear(program.cost) or nothing), *constant])
    yield "Subject To"
    for row in program.rows:
        words = linear(row.terms)
        if row.products:
            products = [
                _term(c, f"{names[i]} ^2" if i == j else f"{names[i]} * {names[j]}") for i, j, c in row.products
            ]
            words += ["+ [" if words else "[", products[0].removeprefix("+ "), *products[1:], "]"]
        yield from _wrapped([f"{row.name}:", *(words or nothing), f"{row.sense} {number(row.right)}"])
    yield "Bounds"
    for name, lower, upper, _ in program.columns:
        if lower == upper:
            yield f" {name} = {number(lower)}"
        elif upper < math.inf:
            yield f" {number(lower)} <= {name} <= {number(upper)}"
        else:
            yield f" {name} free" if lower == -math.inf else f" {name} >= {number(lower)}"
    if integers := [f" {column.name}" for column in program.columns if column.integer]:
        yield from ("General", *integers)
    yield "End"


def mps_lines(program: Program) -> Iterator[str]:
    yield "NAME          kingpost"
    if program.maximise:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {OBJECTIVE}")
    entries: list[list[tuple[str, float]]] = [[] for _ in program.columns]
    for column, value in program.cost:
        entries[column].append((OBJECTIVE, value))
    for row in program.rows:
        yield f" {'LEG'[('<=', '=', '>=').index(row.sense)]}  {row.name}"
        for column, value in row.terms:
            entries[column].append((row.name, value))
    yield "COLUMNS"
    for integer in (False, True):
        chosen = [(c.name, own) for c, own in zip(program.columns, entries, strict=True) if c.integer == integer]
        lines = [_card(name, row, value) for name, own in chosen for row, value in own or [(OBJECTIVE, 0.0)]]
        marker = "    MARKER    'MARKER'                 '{}'".format
        yield from [marker("INTORG"), *lines, marker("INTEND")] if integer and lines else lines
    yield "RHS"
    rights = [(OBJECTIVE, -program.constant), *((row.name, row.right) for row in program.rows)]
    yield from (_card("RHS", name, right) for name, right in rights if right)
    yield "BOUNDS"
    for name, lower, upper, _ in program.columns:
        if lower == upper:
            yield _card("BOUND", name, lower, "FX")
        elif (lower, upper) == (-math.inf, math.inf):
            yield f" FR BOUND     {name}"
        else:
            yield f" MI BOUND     {name}" if lower == -math.inf else _card("BOUND", name, lower, "LO")
            yield f" PL BOUND     {name}" if upper == math.inf else _card("BOUND", name, upper, "UP")
    for row in program.rows:
        if row.products:
            yield f"QCMATRIX      {row.name}"
        for i, j, value in row.products:
            for a, b in [(i, j)] if i == j else [(i, j), (j, i)]:
                yield _card(program.columns[a].name, program.columns[b].name, value if i == j else value / 2)
    yield "ENDATA"


def _card(first: str, second: str, value: float, kind: str = "") -> str:
    """Short names keep the columns of fixed MPS, for the readers that guess the format line by line."""
    return f" {kind:2} {first:8}  {second:8}  {number(value)}"


def _term(value: float, name: str) -> str:
    return f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else number(abs(value)) + ' '}{name}"


def _wrapped(words: Iterable[str]) -> Iterator[str]:
    line = ""
    for word in words:
        if line and len(line) + len(word) >= _WIDTH:
            yield line
            line = "   "
        line += f" {word}"
    yield line
