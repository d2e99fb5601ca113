"""CSV that is safe to open in a spreadsheet: users' text never becomes a formula."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from pathlib import Path

from kingpost.files.writing import atomic

# Some spreadsheets read the full-width signs as the plain ones.
_STARTS_A_FORMULA = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write atomically, as UTF-8. Numbers stay numbers, and None or a number that is not finite is an empty cell."""
    with (
        atomic(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        # The csv module leaves semicolons and tabs unquoted, and some spreadsheets start a new cell at them.
        for row in (header, *rows):
            file.write(",".join(map(_cell, row)) + "\r\n")


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else ""
    text = str(value).replace("\0", "")
    if text.lstrip().startswith(_STARTS_A_FORMULA) or text.startswith(("\t", "\r", "\n")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\t\r\n') else text
