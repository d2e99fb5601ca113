"""The units that a problem's label and a table's headings name."""

import re
import unicodedata
from dataclasses import dataclass, field

from kingpost.models.errors import InputError

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
_SPELT = {
    "millimetre": "mm",
    "centimetre": "cm",
    "metre": "m",
    "inch": "in",
    "inches": "in",
    "foot": "ft",
    "feet": "ft",
}
_NEWTONS = {
    "n": 1.0,
    "kn": 1e3,
    "mn": 1e6,
    "kgf": 9.80665,
    "tf": 9806.65,
    "lbf": 4.4482216152605,
    "kip": 4448.2216152605,
}
_FORCE_SPELT = {"lb": "lbf", "lbs": "lbf", "kips": "kip"}
_FORCES = "|".join([*_NEWTONS, *_FORCE_SPELT])
_UNIT = re.compile(rf"(?:({_FORCES})[-.*·⋅]?)?(?:({'|'.join([*MILLIMETRES, *_SPELT])})\^?([234])?)?")
# The codes of a drawing's $INSUNITS.
DXF_UNITS = {None: 0, "in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}

Dimension = tuple[int, int]
"""The powers of force and of length."""


def length_unit(units: str) -> str | None:
    """The one length unit that stands by itself in a text such as "m, MPa" or "kN/m, mm"."""
    words = (re.sub(r"met(er|re)s?$", "metre", word) for word in re.split(r"[\s,;()-]+", units.lower()))
    found = {_SPELT.get(word, word) for word in words} & set(MILLIMETRES)
    return found.pop() if len(found) == 1 else None


def _force_unit(units: str) -> str | None:
    found = {_FORCE_SPELT.get(word, word) for word in re.split(r"[\s,;()-]+", units.lower())} & set(_NEWTONS)
    return found.pop() if len(found) == 1 else None


def parsed_unit(text: str) -> tuple[str | None, str | None, Dimension] | None:
    """The force and the length in a unit such as "kN·m" or "cm⁴", and their powers."""
    plain = re.sub(r"met(er|re)s?", "metre", unicodedata.normalize("NFKC", text).lower().replace(" ", ""))
    if not plain or not (found := _UNIT.fullmatch(plain)):
        return None
    force, length, power = found.groups()
    return _FORCE_SPELT.get(force, force), _SPELT.get(length, length), (int(bool(force)), int(power or bool(length)))


@dataclass
class Units:
    """The problem's units, as the tables of one problem meet them."""

    label: str = ""
    _seen: dict[str, str] = field(default_factory=dict)

    def factor(self, text: str, dimension: Dimension) -> float | None:
        """What turns a column in this unit into the problem's. None if it is no known unit of that dimension."""
        unit = parsed_unit(text)
        if unit is None or unit[2] != dimension:
            return None
        force = self._ratio("force", unit[0], _force_unit(self.label), _NEWTONS)
        return force * self._ratio("length", unit[1], length_unit(self.label), MILLIMETRES) ** dimension[1]

    def _ratio(self, quantity: str, given: str | None, stated: str | None, sizes: dict[str, float]) -> float:
        if given is None:
            return 1.0
        if stated is None and (first := self._seen.setdefault(quantity, given)) != given:
            cure = 'state the units to work in, such as units = "kN, m"'
            raise InputError(f"gives {quantity} in {given}, but another column is in {first}; {cure}")
        return sizes[given] / sizes[stated or given]
