"""Numbers as spreadsheets write them, with either decimal mark and with thousands grouped."""

import math
import re
import unicodedata
from collections.abc import Iterable

from kingpost.models.errors import InputError

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}


def _plain(text: str) -> str:
    if not text.isascii():
        # Full-width digits and hard spaces, but not the raised digits of 10³.
        text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
        text = text.replace("−", "-").replace("–", "-")
    if text.endswith("-") and len(text) > 1:
        return f"-{text[:-1]}"
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text.removeprefix("'")


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that a table's numbers show to be the decimal one, else the mark that its delimiter implies, if any."""
    shown, doubtful = set(), set()
    for cell in map(_plain, cells):
        if _EITHER_WAY.fullmatch(cell):
            doubtful.add(cell[-4])
        elif len(marks := [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]) == 1:
            shown.add(marks[0])
    if shown:
        return shown.pop() if len(shown) == 1 else None
    usual = "," if delimiter == ";" else "."
    return usual if doubtful <= {usual} else None


def read_number(cell: object, mark: str | None) -> float:
    """With no `mark`, either will do where the cell can be read in only one way."""
    if isinstance(cell, int | float) and abs(cell) < 1e300:
        return float(cell)
    text = _plain(str(cell))
    if mark is None and _EITHER_WAY.fullmatch(text):
        readings = f"{text.replace(',', '.')} or {text[:-4]}{text[-3:]}"
        raise InputError(f'{text} could be {readings}; give {{ file = "…", decimal = "," }} or decimal = "."')
    for decimal in mark or ".,":
        if _FORMS[decimal].fullmatch(text) and re.match(r"[-+.,]*\d", text):
            value = float(re.sub(rf"[^-+\deE{decimal}]", "", text).replace(",", "."))
            if math.isfinite(value):
                return value
    raise InputError(f"expected a number, got {str(cell)!r:.60}")
