"""Checked reading of the aim, limits, loads and sections that a user gives for a frame."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from kingpost.models.errors import InputError
from kingpost.models.frame.parts import Section, parts_by_id
from kingpost.models.truss.limits import Limits
from kingpost.models.truss.parts import Design
from kingpost.models.values import IdMap, mapping, number, part, plain, sequence


def as_table(given: object) -> object:
    """A truss's `Design` or `Limits` serves a frame too, as far as it has a frame's keys."""

    def single(table: dict[str, Any]) -> dict[str, Any]:
        if "stress" not in table:
            return table
        if table["stress"].get("tension") != table["stress"].get("compression"):
            raise InputError("is the same in tension and compression in a frame; give one number", "limits.stress")
        return table | {"stress": table["stress"]["tension"]}

    if not isinstance(given, Design | Limits):
        return given
    table = single(plain(given))
    return table | {"members": {name: single(row) for name, row in table.get("members", {}).items()}}


def by_case(cases: object, key: str, read: Any) -> IdMap[IdMap[Any]]:
    table = {}
    for case, rows in mapping(cases, key).items():
        if not isinstance(rows, Mapping):
            raise InputError(f"loads belong in a named case; write [{key}.NAME] above them", f"{key}.{case}")
        given = mapping(rows, f"{key}.{case}")
        table[case] = IdMap({name: read(row, f"{key}.{case}.{name}") for name, row in given.items()})
    return IdMap(table)


def nodal_load(value: object, key: str) -> tuple[float, ...]:
    if len(load := sequence(value, key)) not in (2, 3):
        raise InputError(f"has {len(load)} components; give [x, y] or [x, y, moment]", key)
    return tuple(number(component, key) for component in load)


def read_sections(given: object) -> Section | IdMap[Section]:
    if isinstance(given, Section) or all(isinstance(row, Real) for row in mapping(given, "sections").values()):
        return part(Section, given, "sections")
    return parts_by_id(Section, given, "sections")
