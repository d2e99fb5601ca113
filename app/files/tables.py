"""A table under named columns, from a CSV file or a worksheet, however it was saved."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from kingpost.files.numerals import decimal_mark, read_number
from kingpost.files.reading import naming, read_text, remark
from kingpost.files.schema import TableSource
from kingpost.files.sheets import DELIMITERS, UNCALCULATED, WORKBOOKS, Rows, require_few_lines, sheet_rows, text_rows
from kingpost.files.units import Dimension, Units, parsed_unit
from kingpost.models.errors import InputError, listing

_MOST_ROWS_ABOVE = 100
_MASSES = ("kg", "t")
_TOTALS = ("total", "totals", "sum")
_BRACKETED = re.compile(r"([^(\[]*)[(\[]([^()\[\]]*)[)\]]")
_TRAILING = re.compile(r"(.*?[^\s,/_])(?:\s+in\s+|[\s,/_]+)([^\s,/_]+)")
# Columns that are passed over without a remark: notes, and what a schedule adds.
_ASIDE = re.compile(r"|notes?|comments?|remarks?|description|length|section|[xyz][12]")
# A spreadsheet's guard before text that would be a formula, or ours before text that would be a comment.
_GUARD = re.compile(r"^'(?=\s*[-=+@#＝＋－＠])")
_SHEET_ERROR = re.compile(rf"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)|{UNCALCULATED}")


@dataclass(frozen=True)
class Column:
    also: str = ""
    """Other headings, in lower case without spaces or punctuation, set apart by spaces."""
    dimension: Dimension | None = None
    """None for text, and (0, 0) for a number whose unit is only a label."""
    required: bool = False


@dataclass(frozen=True)
class _Heading:
    line: int
    cells: list[Any]
    names: list[str | None]
    units: list[str]


def read_table(
    source: TableSource, what: str, layouts: Sequence[Mapping[str, Column]], units: Units, quiet: bool = False
) -> dict[str, dict[str, Any]]:
    """Each row's filled cells, by the row's place in words. The first of `layouts` whose heading is found is used.

    `what` names the table, and its sheet unless `source` does. With `quiet`, other columns get no remark.
    """
    path = Path(source.file)
    with naming(path):
        place, candidates = _readings(source, what)
        columns, delimiter, head, rows = _headed(candidates, layouts)
        if twice := next((name for name in head.names if name and head.names.count(name) > 1), None):
            same = " and ".join(repr(cell) for cell, name in zip(head.cells, head.names, strict=True) if name == twice)
            raise InputError(f"has the column {twice} twice, as {same}; keep one", f"{place} {head.line}")
        numeric = [i for i, name in enumerate(head.names) if name and columns[name].dimension]
        body = list(_body(rows, head, place, strict=bool(delimiter)))
        if body and _is_units(body[0][1], numeric):
            for i, cell in enumerate(body.pop(0)[1][: len(head.units)]):
                head.units[i] = str(cell).strip("()[]-") or head.units[i]
        if body and _word(next(str(cell) for cell in body[-1][1] if cell != "")) in _TOTALS:
            remark(path, f"passed over {place} {body.pop()[0]}, taking it for a row of totals")
        factors = _factors(path, head, columns, units)
        texts = (cells[i] for _, cells in body for i in numeric if isinstance(cells[i], str))
        mark = source.decimal or decimal_mark(texts, delimiter)
        table = {f"{place} {line}": _row(f"{place} {line}", cells, head, factors, mark) for line, cells in body}
        for key, row in table.items():
            if lacking := next((name for name in columns if columns[name].required and name not in row), None):
                raise InputError(f"has no {'area' if lacking == 'A' else lacking}; fill in the column {lacking}", key)
        if not table:
            raise InputError(f"is empty below its heading; list the {what}")
    others = [cell for cell, name in zip(head.cells, head.names, strict=True) if not name and not _is_aside(cell)]
    if others and not quiet:
        remark(path, f"passed over the column {listing(map(repr, others))}; those read are {listing(columns, 16)}")
    return table


def _readings(source: TableSource, what: str) -> tuple[str, list[tuple[str, list[Any], Rows]]]:
    """The word for a row, and for each likely delimiter the first rows and the rest."""
    path = Path(source.file)
    if path.suffix.lower() in WORKBOOKS:
        sheet, rows = sheet_rows(path, source.sheet, what)
        return f"sheet {sheet}, row", [("", list(islice(rows, _MOST_ROWS_ABOVE)), rows)]
    if path.suffix.lower() in (".xls", ".ods", ".numbers", ".dwg", ".dxf"):
        raise InputError("is not a kind of table that can be read; use .xlsx or .csv, or for members also .dxf")
    if source.sheet is not None:
        raise InputError("is not a workbook, so it has no sheets; remove sheet")
    text, readings = read_text(path, source.encoding), []
    require_few_lines(text)
    for delimiter in [mark for mark in DELIMITERS if mark in text[:100_000] or mark == "\t"]:
        rows, top = text_rows(text, delimiter), []
        try:
            for row in islice(rows, _MOST_ROWS_ABOVE):
                top.append(row)
        except InputError as error:
            # It may only be the wrong delimiter, so the fault counts if this one is chosen.
            rows = _failing(error)
        readings.append((delimiter, top, rows))
    return "line", readings


def _failing(error: InputError) -> Rows:
    yield from ()
    raise error


def _headed(
    readings: list[tuple[str, list[Any], Rows]], layouts: Sequence[Mapping[str, Column]]
) -> tuple[Mapping[str, Column], str, _Heading, Rows]:
    """The heading is the first row that names the most columns, a comment only if no other row will do."""
    nearest: list[str | None] = []
    for columns in layouts:
        required, found = {name for name, column in columns.items() if column.required}, []
        known = {word: name for name, column in columns.items() for word in (name.lower(), *column.also.split())}
        for delimiter, top, rest in readings:
            for position, (line, cells) in enumerate(top):
                head = _heading(line, cells, known)
                named = set(head.names) - {None}
                if columns is layouts[0] and len(named) > len(set(nearest) - {None}):
                    nearest = head.names
                if named and required <= named:
                    rank = (not str(cells[0]).startswith("# "), len(named), -line, len(cells))
                    found.append((rank, delimiter, head, chain(top[position + 1 :], rest)))
        if found:
            return columns, *max(found, key=lambda item: item[0])[1:]
    lacking = [name for name, column in layouts[0].items() if column.required and name not in nearest]
    cure = f"name the columns in a row above the values, from {listing(layouts[0], 16)}"
    raise InputError(f"has no heading {listing(lacking)}; {cure}")


def _heading(line: int, cells: list[Any], known: Mapping[str, str]) -> _Heading:
    words, units = [], []
    for cell in cells:
        text, unit = unicodedata.normalize("NFKC", str(cell))[:100], ""
        if _word(text) not in known:
            found = _BRACKETED.fullmatch(text) or _TRAILING.fullmatch(text)
            if found and (found.re is _BRACKETED or parsed_unit(found[2]) or found[2] in _MASSES):
                text, unit = found.groups()
        words.append("id" if text == "#" else _word(text))
        units.append(unit.strip())
    # Beside j, i is the first end of a member and not its second moment of area.
    words = ["start" if pair == ("i", "j") else pair[0] for pair in zip(words, [*words[1:], ""], strict=True)]
    return _Heading(line, cells, [known.get(word) for word in words], units)


def _word(text: str) -> str:
    return re.sub(r"[\s_.:#*\u200b\ufeff-]", "", text.lower())


def _is_aside(cell: object) -> bool:
    return bool(_ASIDE.fullmatch(_word(re.split(r"[(\[]", str(cell))[0])))


def _body(rows: Rows, head: _Heading, place: str, strict: bool) -> Iterator[tuple[int, list[Any]]]:
    """Without comments and repeats of the heading, and padded to its width."""
    width = len(head.cells)
    for line, cells in rows:
        first = str(cells[0])
        if first.startswith("#") and not _SHEET_ERROR.fullmatch(first):
            if first[1:2].strip("# ") and any(cells[1:]):
                cure = f"for a comment put a space after #, and for a name write '{first:.40}"
                raise InputError(f"could be a comment or a row; {cure}", f"{place} {line}")
            continue
        if strict and any(cells[width:]):
            cure = "remove some, or put quotes round a number that has a comma"
            raise InputError(f"has {len(cells)} cells under {width} headings; {cure}", f"{place} {line}")
        cells = (cells + [""] * width)[:width]
        if cells != head.cells and any(cell != "" for cell in cells):
            yield line, cells


def _is_units(cells: list[Any], numeric: list[int]) -> bool:
    """Whether a row is a second heading, in which a dash stands for no unit."""
    words = [str(cell).strip("()[]-") for cell in cells]
    filled = [words[i] for i in numeric if words[i]]
    return all(parsed_unit(word) or word in _MASSES for word in filled) if filled else not any(words)


def _factors(path: Path, head: _Heading, columns: Mapping[str, Column], units: Units) -> dict[str, float]:
    """For each column of numbers, what turns it into the problem's units."""
    factors, converted = {}, []
    for name, unit in zip(head.names, head.units, strict=True):
        if name and (dimension := columns[name].dimension):
            factor = units.factor(unit, dimension) if unit and any(dimension) else 1.0
            if factor is None:
                remark(path, f"{unit!r} is no known unit of {name}, so that column is taken as it stands")
            elif factor != 1:
                converted.append(f"{name} from {unit}")
            factors[name] = factor or 1.0
    if converted:
        remark(path, f"converted {listing(converted)} to the problem's units ({units.label})")
    return factors


def _row(key: str, cells: list[Any], head: _Heading, factors: Mapping[str, float], mark: str | None) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, cell in zip(head.names, cells, strict=True):
        if not name or cell == "":
            continue
        try:
            if not isinstance(cell, str | int | float):
                raise InputError(f"holds the date or time {cell}; format the column as text and type it again")
            if isinstance(cell, str) and _SHEET_ERROR.fullmatch(cell):
                raise InputError(f"holds {cell}; put it right in a spreadsheet program and save again")
            row[name] = _scaled(read_number(cell, mark), factors[name]) if name in factors else _text(cell)
        except InputError as error:
            error.key = f"{key}, column {name}"
            raise
    return row


def _scaled(value: float, factor: float) -> float:
    """Rounded, so that 61.4 cm² is the 61.4e-4 that would have been typed."""
    return value if factor == 1 else float(f"{value * factor:.14g}")


def _text(cell: str | float) -> str:
    """The id 1 may have been saved as 1,0 or 1.00E+00, or typed in full width."""
    text = _GUARD.sub("", unicodedata.normalize("NFC", str(cell)).strip("\0"))
    if re.fullmatch(r"-?\d{1,15}(,0{1,2})?|-?\d([.,]\d+)?[eE]\+\d\d", text):
        value = float(text.replace(",", "."))
        return str(int(value)) if value.is_integer() and not re.match(r"-?0\d", text) else text
    return text
