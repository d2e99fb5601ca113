"""The members of a truss or a frame, as a CSV schedule and as a DXF drawing. Both read back in."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from kingpost.files.spreadsheet import write_csv
from kingpost.files.units import DXF_UNITS, length_unit
from kingpost.files.writing import atomic
from kingpost.models.result import Result
from kingpost.models.values import Id

_LABELS = "LABELS"
_NOT_IN_A_LAYER_NAME = re.compile(r"""[<>/\\":;?*|=,`^\x00-\x1f]""")


def _members(result: Result) -> Iterator[dict[str, Any]]:
    """A row for each member that is present."""
    problem: Any = result.problem
    groups = {member: name for name, group in getattr(problem.structure, "groups", {}).items() for member in group}
    names = {str(member): name for member, name in result.metrics.get("section_names", {}).items()}
    for member, (start, end) in result.members.items():
        if problem.kind == "frame":
            sizes = {"area" if key == "A" else key: size for key, size in result.design.sections[member].items()}
        else:
            sizes = {"area": result.areas[member]}
        if not any(sizes.values()):
            continue
        first, second = result.nodes[start], result.nodes[end]
        row = {"member": member, "start": start, "end": end, "group": groups.get(member)}
        row |= {"section": names.get(str(member)), **sizes, "length": float(np.linalg.norm(np.subtract(second, first)))}
        for number, point in ((1, first), (2, second)):
            row |= {f"{axis}{number}": value for axis, value in zip("xyz", point, strict=False)}
        yield row


def write_schedule(result: Result, path: str | Path) -> None:
    """A column that no member fills is left out."""
    rows = list(_members(result))
    optional = ("group", "section", "area", "I", "Z", "Zp", "length", "x1", "y1", "z1", "x2", "y2", "z2")
    header = ["member", "start", "end", *(name for name in optional if any(row.get(name) is not None for row in rows))]
    write_csv(path, header, ([_not_a_comment(row.get(name)) for name in header] for row in rows))


def _not_a_comment(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith("#") else cell


def write_dxf(result: Result, path: str | Path) -> None:
    """A line for each member, on its group's layer or else on layer 0, and its name and size on the layer LABELS."""
    from ezdxf.enums import TextEntityAlignment
    from ezdxf.filemanagement import new

    document: Any = new("R2010", units=DXF_UNITS[length_unit(result.problem.units)])
    space, rows = document.modelspace(), list(_members(result))
    document.layers.add(_LABELS, color=8)
    points = np.array([(*point, 0.0)[:3] for point in result.nodes.values()])
    least, most = points.min(axis=0), points.max(axis=0)
    size = float((most - least).max())
    layers: dict[Id | None, str] = {None: "0"}
    for row in rows:
        if row["group"] not in layers:
            layers[row["group"]] = _new_layer(document, str(row["group"]), colour=1 + (len(layers) - 1) % 6)
        start, end = np.array(result.nodes[row["start"]]), np.array(result.nodes[row["end"]])
        space.add_line(start.tolist(), end.tolist(), dxfattribs={"layer": layers[row["group"]]})
        sized = next(key for key in ("area", "Zp", "Z", "I") if key in row)
        words = f"{row['member']}: " + (row["section"] or f"{'A' if sized == 'area' else sized}={row[sized]:.4g}")
        slope = (np.degrees(np.arctan2(*(end - start)[1::-1])) + 89.999) % 180 - 89.999
        height = min(size / 70, 0.5 * row["length"] / len(words))
        text = space.add_text(dxf_literal(words), height=height, rotation=float(slope), dxfattribs={"layer": _LABELS})
        # Off the middle, where diagonals cross.
        text.set_placement((0.7 * start + 0.3 * end).tolist(), align=TextEntityAlignment.BOTTOM_CENTER)
    space.reset_extents(least.tolist(), most.tolist())
    document.set_modelspace_vport(1.2 * size, ((least + most)[:2] / 2).tolist())
    with atomic(path) as temporary:
        document.saveas(temporary)


def _new_layer(document: Any, wanted: str, colour: int) -> str:
    """Layer names ignore letter case and forbid some signs, so two groups may want the same one."""
    name = _NOT_IN_A_LAYER_NAME.sub("_", wanted)[:200]
    while name in document.layers:
        name += "_"
    document.layers.add(name, color=colour)
    return name


def dxf_literal(text: str) -> str:
    """CAD programs read %%, %<, ^ and a backslash as the start of a code."""
    text = text.replace("\\", "\\U+005C").replace("^", "^ ")
    return text.replace("%", "%%%") if "%%" in text or "%<" in text else text
