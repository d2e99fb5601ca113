"""An analysis as tables, from its dict alone, so that it serves a problem of any kind."""

from collections.abc import Mapping
from typing import Any

from kingpost.cli.summary import figure
from kingpost.cli.terminal import Cell, show, show_table

_NOT_FIGURES = ("format", "kind", "title", "units", "cases", "modes", "check", "omitted")
_BY_NODE = ("displacements", "reactions")
# Below this share of a table's largest number lies rounding error, which is shown as 0.
_ROUNDING = 1e-12


def show_analysis(document: Mapping[str, Any]) -> None:
    """Each load case, the modes, and last the verdict. Shapes are left to the JSON."""
    if heading := " ".join(filter(None, (document["title"], document["units"] and f"({document['units']})"))):
        show(heading, "bold")
    show_table(_figures({key: value for key, value in document.items() if key not in _NOT_FIGURES}))
    for case, quantities in document["cases"].items():
        show()
        show(f"Load case {case}", "bold")
        show_table(_figures(quantities))
        tables = {name: table for name, table in quantities.items() if isinstance(table, Mapping) and table}
        if {"forces", "stresses"} <= tables.keys() and document["kind"] == "truss":
            stresses = tables.pop("stresses")
            tables["forces"] = {
                key: {"force": force, "stress": stresses[key]} for key, force in tables["forces"].items()
            }
        for name, table in tables.items():
            _show_by_id("node" if name in _BY_NODE else "member", name, table, document["kind"])
    if isinstance(modes := document.get("modes"), list) and modes:
        rows = {str(n): {k: v for k, v in mode.items() if k != "shape"} for n, mode in enumerate(modes, 1)}
        _show_by_id("mode", "modes", rows, document["kind"], 0.0)
    show()
    show_table(_verdict(document))


def _figures(quantities: Mapping[str, Any]) -> list[tuple[Cell, Cell]]:
    """The entries that are one number or a list of numbers."""
    rows: list[tuple[Cell, Cell]] = []
    for name, value in quantities.items():
        values = value if isinstance(value, list | tuple) else [value]
        if not name.endswith("shapes") and all(isinstance(item, int | float | str) for item in values):
            rows.append((name.replace("_", " "), ", ".join(map(figure, values)) or "none"))
    return rows


def _show_by_id(label: str, name: str, table: Mapping[Any, Any], kind: str, rounding: float = _ROUNDING) -> None:
    axes = ("x", "y", "rotation" if name == "displacements" else "moment") if kind == "frame" else ("x", "y", "z")
    rows = {key: _columns(value, axes if label == "node" else ()) for key, value in table.items()}
    heads = list(dict.fromkeys(head for row in rows.values() for head in row))
    values = [[row.get(head) for row in rows.values()] for head in heads]
    sizes = [max((abs(value) for value in column if isinstance(value, float)), default=0.0) for column in values]
    # The components of a vector share one scale; other columns may have any units.
    sizes = [max(sizes)] * len(sizes) if label == "node" else sizes
    columns = [
        [head or name, *(_cell(value, rounding * size) for value in column)]
        for head, column, size in zip(heads, values, sizes, strict=True)
    ]
    widths = [max(map(len, column)) for column in columns]
    show()
    if heads != [""] and label != "mode":
        show(name.replace("_", " "))
    first = [label, *map(str, rows)]
    # The empty last cell is the one that `show_table` may wrap.
    head, *body = (
        (key, "  ".join(map(str.rjust, cells, widths)), "") for key, *cells in zip(first, *columns, strict=True)
    )
    show_table([[(text, "bold") for text in head], *body])


def _cell(value: Any, noise: float) -> str:
    return "0" if isinstance(value, float) and abs(value) < noise else "" if value is None else figure(value)


def _columns(value: Any, axes: tuple[str, ...]) -> dict[str, Any]:
    """One row's numbers by heading, however they are nested."""
    if isinstance(value, list | tuple):
        value = dict(zip(axes if len(value) <= len(axes) else range(1, len(value) + 1), value, strict=False))
    if not isinstance(value, Mapping):
        return {"": value}
    inner = ((str(key).replace("_", " "), _columns(item, ())) for key, item in value.items())
    return {f"{key} {head}".strip(): item for key, columns in inner for head, item in columns.items()}


def _verdict(document: Mapping[str, Any]) -> list[tuple[Cell, Cell]]:
    rows: list[tuple[Cell, Cell]] = []
    if check := document.get("check"):
        ratios = check.get("ratios", {})
        passed = "passed" if ratios else "passed (no limits are stated)"
        rows.append(("check", (passed, "bold green") if check["passed"] else ("failed", "bold red")))
        for name, worst in sorted(ratios.items(), key=lambda item: -item[1]["ratio"]):
            rows.append(("ratio", f"{name} {worst['ratio']:.4f}" + (f" ({worst['where']})" if worst["where"] else "")))
        rows += [("failure", (failure, "red")) for failure in check.get("failures", ())]
        rows += [("warning", (warning, "yellow")) for warning in check.get("warnings", ())]
    by_reason: dict[str, list[str]] = {}
    for name, reason in document.get("omitted", {}).items():
        by_reason.setdefault(reason, []).append(name.replace("_", " "))
    return rows + [("left out", f"{', '.join(names)} ({reason})") for reason, names in by_reason.items()]
