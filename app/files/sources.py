"""The other files that a problem file names: tables, drawings and meshes."""

import warnings
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from kingpost.files import columns
from kingpost.files.reading import InputWarning, naming, read_document
from kingpost.files.schema import DrawingSource, TableSource
from kingpost.files.units import Units, length_unit
from kingpost.models.errors import InputError
from kingpost.models.values import as_id

TABLES = ("nodes", "members", "supports", "loads", "masses")
"""In the order in which they are read, since the nodes set the dimension of the rest."""


def load_catalogue(
    path: str | Path,
    *,
    sheet: str | None = None,
    units: str = "",
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[dict[str, Any]]:
    """Read a catalogue from a CSV or xlsx table with the column A, and any of name, I, Z and Zp.

    Columns whose headings name a unit are converted to `units`, such as "kN, m".
    """
    source = TableSource.read({"file": str(path), "sheet": sheet, "encoding": encoding, "decimal": decimal})
    with naming(Path(path)):
        return columns.catalogue(source, Units(units))


def named_files(path: Path) -> list[Path]:
    """The files that a problem file reads. A pipe cannot be read again to find out."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        document = read_document(path) if path.is_file() else {}
    return [_located(_file_of(holder[key]) or "", path.parent) for holder, key, _ in _references(document)]


def with_sources(document: Mapping[str, Any], folder: Path) -> Mapping[str, Any]:
    """A problem file's contents, with each file that it names read from its place relative to `folder`."""
    if not any(_references(document)):
        return document
    filled = deepcopy(dict(document))
    units = Units(str(_entry(filled, "units") or ""))
    for holder, key, keys in list(_references(filled)):
        given = holder[key] if isinstance(holder[key], dict) else {"file": holder[key]}
        path = _located(_file_of(given) or "", folder)
        if keys[0] == "surface":
            holder[key] = resolve_name("kingpost.files.meshes:read_mesh")(path).to_dict()
            continue
        drawn = keys == ("members",) and path.suffix.lower() == ".dxf"
        try:
            source: Any = (DrawingSource if drawn else TableSource).read(given)
        except InputError as error:
            error.key = ".".join([*keys, error.key or "file"])
            raise
        source.file = str(path)
        if not drawn and isinstance(encoding := _entry(filled, "encoding"), str):
            source.encoding = source.encoding or encoding
        with naming(path):
            found = _read(source, keys, key, filled, units)
        if keys == ("members",):
            del filled[key]
            _add(filled, found, path)
        else:
            holder[key] = found
    return filled


def _read(source: Any, keys: tuple[str, ...], key: str, document: dict[str, Any], units: Units) -> Any:
    frame = str(_entry(document, "kind")).strip().lower() == "frame"
    if isinstance(source, DrawingSource):
        read = resolve_name("kingpost.files.drawings:read_drawing")
        return read(source, _entry(document, "nodes"), length_unit(units.label))
    axes = "xyr" if frame else "xyz"[: _dimension(document)]
    match keys:
        case ("nodes",):
            return columns.nodes(source, units)
        case ("members",):
            return columns.members(source, units, frame)
        case ("supports",):
            return columns.supports(source, units, axes)
        case ("loads",):
            return columns.loads(source, units, axes, None)
        case ("loads", _):
            return columns.loads(source, units, axes, key)[key]
        case ("masses",):
            return columns.masses(source, units)
    return columns.catalogue(source, units)


def _references(document: Mapping[str, Any]) -> Iterator[tuple[Any, str, tuple[str, ...]]]:
    """Each value that names a file, as the table that holds it, its key there, and the keys that lead to it."""
    places: list[tuple[str, ...]] = [(name,) for name in TABLES]
    places += [("loads", "*"), ("design", "catalogue"), ("design", "members", "*", "catalogue"), ("surface", "mesh")]

    def walk(holder: Any, steps: tuple[str, ...], keys: tuple[str, ...]) -> Iterator[tuple[Any, str, tuple[str, ...]]]:
        for key, value in holder.items() if isinstance(holder, Mapping) else ():
            if steps[0] in ("*", key.strip().lower()):
                here = (*keys, key if steps[0] == "*" else steps[0])
                if _file_of(value) is None:
                    yield from walk(value, steps[1:], here) if steps[1:] else ()
                elif not steps[1:]:
                    yield holder, key, here

    for steps in places:
        yield from walk(document, steps, ())


def _file_of(value: object) -> str | None:
    """A node may be called file, but then its value is no name with an extension."""
    if isinstance(value, Mapping):
        name = _entry(value, "file")
        return name if isinstance(name, str) and "." in name else None
    return value if isinstance(value, str) else None


def _located(name: str, folder: Path) -> Path:
    """A path written on Windows serves elsewhere too."""
    return folder / name.strip().replace("\\", "/")


def _entry(table: Mapping[str, Any], name: str) -> Any:
    return next((value for key, value in table.items() if key.strip().lower() == name), None)


def _dimension(document: Mapping[str, Any]) -> int:
    grid, nodes = _entry(document, "grid"), _entry(document, "nodes")
    points = nodes.values() if isinstance(nodes, dict) else nodes if isinstance(nodes, list) else ()
    point = _entry(grid, "size") if isinstance(grid, dict) else next(iter(points), None)
    return 3 if isinstance(point, list) and len(point) == 3 else 2


def _add(document: dict[str, Any], found: Mapping[str, dict[str, Any]], path: Path) -> None:
    """Join what a table of members or a drawing gives to what the problem file has under the same keys."""
    for name, rows in found.items():
        key = next((key for key in document if key.strip().lower() == name), name)
        own = document.get(key)
        if own is None or name == "nodes":
            document[key] = rows
            continue
        if not isinstance(own, dict) or any(not isinstance(row, dict) for row in own.values() if name == "sections"):
            raise InputError(f"is also given by {path.name}; keep one", key)
        for label, row in own.items():
            other = rows.pop(str(as_id(label, key)), row)
            if _spelling(other) != _spelling(row):
                raise InputError(f"is given differently by {path.name}; keep one", f"{key}.{label}")
        own.update(rows)


def _spelling(row: object) -> object:
    return sorted(str(item) for item in row) if isinstance(row, list) else row
