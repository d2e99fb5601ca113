"""The columns of each table, and the keys of a problem file that its rows become."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from kingpost.files.schema import TableSource
from kingpost.files.tables import Column, read_table
from kingpost.files.units import Units
from kingpost.models.catalogue import PROPERTIES, read_catalogue
from kingpost.models.errors import InputError
from kingpost.models.values import as_id, non_negative

_LENGTH, _FORCE = (0, 1), (1, 0)
_NODE = Column("id nodeid nodeno nodenumber nodename joint jointid point no nr number name label", required=True)
_NODES = {"node": _NODE} | {
    axis: Column(f"{axis}coord {axis}coordinate coord{axis}", _LENGTH, required=axis != "z") for axis in "xyz"
}
_ENDS = {
    "start": Column("from startnode fromnode node1 n1 nodei inode jointi nodea end1", required=True),
    "end": Column("to endnode tonode node2 n2 j nodej jnode jointj nodeb end2", required=True),
}
_SCHEDULED = _ENDS | {f"{axis}{end}": Column("", _LENGTH, required=axis != "z") for end in "12" for axis in "xyz"}
_MEMBERS = {"member": Column("id memberid memberno element elementid bar no nr number name label")} | _ENDS
_SECTION = {"A": Column("area", (0, 2)), "I": Column("inertia", (0, 4)), "Z": Column("", (0, 3))}
_SECTION["Zp"] = Column("", (0, 3))
_CATALOGUE = {"name": Column("section designation")} | _SECTION | {"A": Column("area", (0, 2), required=True)}
_SUPPORTS = {"node": _NODE, "fixed": Column("axes fix fixity support restraint restraints type")}
_SUPPORTS |= {axis: Column(f"u{axis} d{axis} t{axis} fix{axis} fixed{axis} {axis}fixed") for axis in "xyz"}
_LOADS = {"case": Column("loadcase lc"), "node": _NODE}
_LOADS |= {f"F{axis}": Column(f"{axis} p{axis} force{axis} load{axis}", _FORCE) for axis in "xyz"}
_LOADS["M"] = Column("mz moment", (1, 1))
_HELD = dict.fromkeys(("1", "true", "yes", "y", "x", "fixed", "fix"), True)
_HELD |= dict.fromkeys(("0", "false", "no", "n", "-", "free"), False)

Table = Mapping[str, Mapping[str, Any]]


def _once(table: Table, *columns: str) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """Each row as (place, id in the last of `columns`, cells), refusing a second row with the same ids."""
    seen: dict[tuple[Any, ...], str] = {}
    for place, row in table.items():
        if lacking := next((column for column in columns if column not in row), None):
            raise InputError(f"has no {lacking}; fill it in on every row", place)
        ids = tuple(as_id(row[column], place) for column in columns)
        if (first := seen.setdefault(ids, place)) != place:
            named = ", ".join(f"{column} {name}" for column, name in zip(columns, ids, strict=True))
            raise InputError(f"{named} is given twice, first on {first}; keep one row", place)
        yield place, str(ids[-1]), row


def _require_one_spelling(table: Table, column: str) -> None:
    """A slip of the hand would split a load case or a group in two without a word."""
    seen: dict[str, str] = {}
    for place, row in table.items():
        if column in row:
            name = str(as_id(row[column], place))
            bare = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            if (first := seen.setdefault(bare, name)) != name:
                cure = "spell them alike, or give one another name"
                raise InputError(f"{name!r:.60} may or may not be the {column} {first!r:.60}; {cure}", place)


def _has(table: Table, column: str) -> bool:
    return any(column in row for row in table.values())


def nodes(source: TableSource, units: Units) -> dict[str, list[float]]:
    """From a table of nodes, or from the ends of a member schedule. With every z zero, the structure is plane."""
    table = read_table(source, "nodes", [_NODES, _SCHEDULED | _MEMBERS | _SECTION | {"group": Column()}], units)
    if _has(table, "start"):
        ends: dict[tuple[Any, ...], tuple[str, dict[str, Any]]] = {}
        for place, row in table.items():
            for number, end in enumerate(_ENDS, 1):
                point = {axis: row[f"{axis}{number}"] for axis in "xyz" if f"{axis}{number}" in row}
                ends.setdefault((as_id(row[end]), *point.values()), (f"{place}, {end}", {"node": row[end], **point}))
        table = dict(ends.values())
    axes = "xyz" if any(row.get("z") for row in table.values()) else "xy"
    if bare := next((place for place, row in table.items() if axes[-1] not in row), None):
        raise InputError("has no z, though other nodes have; fill it in", bare)
    return {name: [row[axis] for axis in axes] for _, name, row in _once(table, "node")}


def members(source: TableSource, units: Units, frame: bool) -> dict[str, dict[str, Any]]:
    """The keys `members` and `groups`, with `areas` for a truss, and `sections` and `hinges` for a frame."""
    sizes = _SECTION | {"hinges": Column("hinge releases")} if frame else {"A": _SECTION["A"]}
    table = read_table(source, "members", [_MEMBERS | {"group": Column("groupname")} | sizes], units)
    _require_one_spelling(table, "group")
    if not _has(table, "member"):
        table = {place: {"member": number, **row} for number, (place, row) in enumerate(table.items())}
    keys: dict[str, dict[str, Any]] = {key: {} for key in ("members", "groups", "areas", "sections", "hinges")}
    for place, name, row in _once(table, "member"):
        keys["members"][name] = [as_id(row[end], place) for end in _ENDS]
        if "group" in row:
            keys["groups"].setdefault(str(as_id(row["group"])), []).append(name)
        if "hinges" in row:
            keys["hinges"][name] = row["hinges"]
        if section := {key: non_negative(row[key], f"{place}, column {key}") for key in PROPERTIES if key in row}:
            keys["sections" if frame else "areas"][name] = section if frame else section["A"]
    return {key: rows for key, rows in keys.items() if rows}


def supports(source: TableSource, units: Units, axes: str) -> dict[str, str]:
    """`axes` are the freedoms of a node: xy, xyz, or for a frame xyr."""
    columns = _SUPPORTS | ({"r": Column("rz rotation rot fixr")} if "r" in axes else {})
    table, held = read_table(source, "supports", [columns], units), {}
    for place, name, row in _once(table, "node"):
        flags = {axis: re.sub(r"\.0+$", "", row[axis].lower()) for axis in axes if axis in row}
        if odd := next((axis for axis, word in flags.items() if word not in _HELD), None):
            raise InputError(f"expected 1 for fixed or 0 for free, got {row[odd]!r:.60}", f"{place}, column {odd}")
        letters = "".join(axis for axis, word in flags.items() if _HELD[word])
        named = _named_axes(row["fixed"], axes) if "fixed" in row else None
        # Beside a column for each axis, a word such as "roller" is only a description.
        if "fixed" in row and named is None and not flags:
            cause = f"{row['fixed']!r:.60} does not say which axes are fixed"
            raise InputError(f'{cause}; write letters of "{axes}"', f"{place}, column fixed")
        if named is not None and flags and set(named) != set(letters):
            raise InputError(f"says {row['fixed']!r}, but the columns for each axis say otherwise; keep one", place)
        letters = letters or named or ""
        if letters:
            held[name] = letters
    if not held:
        raise InputError('fixes nothing; give a column fixed with letters such as "xy", or columns x and y with 1 or 0')
    return held


def _named_axes(text: str, axes: str) -> str | None:
    word, shifts = re.sub(r"[\s,;]", "", text.lower()), axes.removesuffix("r")
    named = {"pin": shifts, "pinned": shifts, "fixed": axes, "clamped": axes, "free": "", "none": ""}
    if word not in named and set(word) - set("xyzr"):
        return None
    return named.get(word, word.replace("z", "") if axes == "xy" else word)


def loads(source: TableSource, units: Units, axes: str, case: str | None) -> dict[str, dict[str, list[float]]]:
    """By case. For a given `case`, the rows that name it, or all rows if the table has no cases."""
    table = read_table(source, "loads", [_LOADS], units)
    components = ["M" if axis == "r" else f"F{axis}" for axis in axes]
    if not any(_has(table, column) for column in components):
        raise InputError(f"has no forces; fill in columns headed {', '.join(components)}")
    _require_one_spelling(table, "case")
    if not _has(table, "case"):
        table = {place: {"case": case or "P", **row} for place, row in table.items()}
    cases: dict[str, dict[str, list[float]]] = {}
    for place, name, row in _once(table, "case", "node"):
        if stray := next((column for column in ("Fz", "M") if row.get(column) and column not in components), None):
            cause = "the joints of a truss take no moment" if stray == "M" else "the structure is plane"
            raise InputError(f"must be 0, as {cause}", f"{place}, column {stray}")
        force = [row.get(column, 0.0) for column in components if column != "M" or row.get(column)]
        cases.setdefault(str(as_id(row["case"])), {})[name] = force
    if case is None:
        return cases
    if (name := str(as_id(case))) not in cases:
        raise InputError(f"has no row of the case {case!r}; its cases are {', '.join(cases):.200}")
    return {case: cases[name]}


def masses(source: TableSource, units: Units) -> dict[str, float]:
    table = read_table(source, "masses", [{"node": _NODE, "mass": Column("m", (0, 0), required=True)}], units)
    return {name: non_negative(row["mass"], f"{place}, column mass") for place, name, row in _once(table, "node")}


def catalogue(source: TableSource, units: Units) -> list[dict[str, Any]]:
    table = read_table(source, "catalogue", [_CATALOGUE], units, quiet=True)
    for place, row in table.items():
        for name in row.keys() & PROPERTIES:
            non_negative(row[name], f"{place}, column {name}")
    list(_once({place: row for place, row in table.items() if "name" in row}, "name"))
    read_catalogue(list(table.values()), "catalogue")
    return list(table.values())
