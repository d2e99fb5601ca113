"""Tables that a problem file keeps in CSV files beside it."""

import csv
import io
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from kingpost.files.reading import naming, read_text
from kingpost.models.catalogue import PROPERTIES, read_catalogue
from kingpost.models.errors import InputError, listing
from kingpost.models.values import non_negative


def read_table(path: Path, numbers: Collection[str], texts: Collection[str] = ()) -> dict[int, dict[str, Any]]:
    """The rows of a CSV file by line number, each with its filled cells in the columns asked for.

    The first row names the columns, in any letter case. Blank lines, lines that begin with # and other columns are
    passed over. Commas, semicolons or tabs may separate the cells; with the last two, a comma is a decimal point.
    """
    lines = ["" if line.lstrip().startswith("#") else line for line in read_text(path).split("\n")]
    delimiter = max(",;\t", key=next((line for line in lines if line.strip()), "").count)
    known = {name.lower(): name for name in (*numbers, *texts)}
    with naming(path):
        rows = _rows("\n".join(lines), delimiter)
        _, head = next(rows, (0, []))
        columns = [known.get(cell.lower()) for cell in head]
        if not any(columns):
            raise InputError(f"has no heading; name the columns in the first row, from {listing(known.values())}")
        if twice := next((name for name in columns if name and columns.count(name) > 1), None):
            raise InputError(f"has the column {twice} twice; keep one")
        table: dict[int, dict[str, Any]] = {}
        for line, cells in rows:
            if any(cells[len(head) :]):
                raise InputError(f"has {len(cells)} cells under {len(head)} headings; remove some", f"line {line}")
            table[line] = {
                name: cell if name in texts else _number(cell, delimiter, f"line {line}, column {name}")
                for name, cell in zip(columns, cells, strict=False)
                if name and cell
            }
    return table


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"is not valid CSV: {error}", f"line {reader.line_num}") from None


def _number(cell: str, delimiter: str, key: str) -> float:
    try:
        return float(cell if delimiter == "," else cell.replace(",", "."))
    except ValueError:
        raise InputError(f"expected a number, got {cell!r:.60}", key) from None


def load_catalogue(path: str | Path) -> list[dict[str, Any]]:
    """Read a catalogue from a CSV file with the column A, and any of name, I, Z and Zp."""
    table = read_table(Path(path), PROPERTIES, ["name"])
    with naming(Path(path)):
        for line, row in table.items():
            if "A" not in row:
                raise InputError("has no area; fill in a column headed A", f"line {line}")
            for name in row.keys() & PROPERTIES:
                non_negative(row[name], f"line {line}, column {name}")
        read_catalogue(list(table.values()), "catalogue")
    return list(table.values())


def with_tables(document: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A problem file's contents, with each table that it names read from its place relative to `folder`."""

    def filled(value: Any, keys: tuple[str, ...]) -> Any:
        if isinstance(value, str) and keys[-1] == "catalogue":
            return load_catalogue(folder / value)
        if isinstance(value, Mapping) and keys[0] == "design" and len(keys) < 4:
            return {key: filled(item, (*keys, key.strip().lower())) for key, item in value.items()}
        return value

    return {
        key: filled(item, (key.strip().lower(),)) if isinstance(item, Mapping) else item
        for key, item in document.items()
    }
