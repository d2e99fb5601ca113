"""The cells of a CSV file or of a worksheet, row by row."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from kingpost.files.reading import MOST_BYTES, read_bytes
from kingpost.models.errors import InputError, listing

WORKBOOKS = (".xlsx", ".xlsm")
DELIMITERS = "\t,;|"
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
UNCALCULATED = "a formula that was never calculated"
_TOO_LONG = f"is over the limit of {MOST_ROWS:,} rows"

Rows = Iterator[tuple[int, list[Any]]]
"""The rows that are not empty, with their numbers. A cell is text, empty if blank, or a number of a worksheet."""


def require_few_lines(text: str) -> None:
    if text.count("\n") > MOST_ROWS:
        raise InputError(_TOO_LONG)


def text_rows(text: str, delimiter: str) -> Rows:
    # Being strict catches a quote left open, which would swallow the rows below. Padding and comments must not trip it.
    text = re.sub(rf'" +(?=[{delimiter}]|$)', '"', text, flags=re.MULTILINE) if '" ' in text else text
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            if len(row) > MOST_COLUMNS and any(row[MOST_COLUMNS:]):
                raise InputError(f"is over the limit of {MOST_COLUMNS} columns", f"line {start}")
            if any(cells := [cell.strip() for cell in row]):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"is not valid CSV ({error}); check its quotation marks", f"line {start}") from None


def sheet_rows(path: Path, sheet: str | None, usual: str) -> tuple[str, Rows]:
    """The name and rows of the sheet asked for, else of that called `usual`, else of the only one that is filled."""
    content = read_bytes(path)
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES // 2**20} MiB; save the sheet as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            name, rows = _worksheet(content, sheet, usual)
    except (InputError, MemoryError):
        raise
    # The library has no error class of its own.
    except Exception as error:
        raise InputError(f"is not a valid xlsx workbook ({error!s:.80}); save it again, with no password") from None
    return name, iter(rows)


def _worksheet(content: bytes, sheet: str | None, usual: str) -> tuple[str, list[tuple[int, list[Any]]]]:
    from openpyxl import load_workbook  # type: ignore[import-untyped]

    book = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
    names = {page.title.strip().casefold(): page.title for page in book.worksheets}
    name = names.get((sheet or usual).strip().casefold())
    if name is None and sheet is None:
        shown = (page for page in book.worksheets if page.sheet_state == "visible")
        filled = [page.title for page in shown if next(_filled(page), None)]
        name = filled[0] if len(filled) == 1 else None
    if name is None:
        cure = f'give {{ file = "…", sheet = "…" }} with one of {listing(names.values())}'
        raise InputError(f"has no sheet {sheet or usual!r}; {cure}")
    rows = list(_filled(book[name]))
    if any(_is_formula(cell) for _, cells in rows for cell in cells):
        # Read for its values alone, a formula with no stored value would pass for an empty cell.
        values = load_workbook(io.BytesIO(content), read_only=True, keep_links=False, data_only=True)[name]
        values.reset_dimensions()
        formulas = dict(rows)
        for number, stored in enumerate(values.iter_rows(), 1):
            for column, cell in enumerate(formulas.get(number, ())):
                if _is_formula(cell):
                    known = stored[column].value is not None or stored[column].data_type in ("s", "str")
                    formulas[number][column] = _cell(stored[column].value) if known else UNCALCULATED
    return name, [(number, cells) for number, cells in rows if any(cell != "" for cell in cells)]


def _filled(page: Any) -> Rows:
    # Some programs state a sheet's extent wrongly.
    page.reset_dimensions()
    for number, row in enumerate(islice(page.iter_rows(values_only=True), MOST_ROWS + 1), 1):
        if number > MOST_ROWS:
            raise InputError(_TOO_LONG)
        if any(cell is not None for cell in row[MOST_COLUMNS:]):
            raise InputError(f"is over the limit of {MOST_COLUMNS} columns", f"row {number}")
        if any(cell is not None for cell in row[:MOST_COLUMNS]):
            yield number, [_cell(cell) for cell in row[:MOST_COLUMNS]]


def _cell(value: Any) -> Any:
    if isinstance(value, str | bool):
        return str(value).strip()
    return "" if value is None else value


def _is_formula(cell: object) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else type(cell).__name__.endswith("Formula")
