"""A membrane's surface as OBJ, and with its curvatures and stresses as VTK."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from kingpost.files.writing import write_text
from kingpost.models.membrane.curvature import Curvature
from kingpost.models.membrane.pattern_stress import principal_stresses
from kingpost.models.result import Result

_VTK_TRIANGLE = 5


def write_obj(result: Result, path: str | Path) -> None:
    """The target surface, with the mesh's own numbering."""
    design = result.design
    lines = [f"# {_heading(result)}", *_rows(design.vertices, "v "), *_rows(design.triangles + 1, "f "), ""]
    write_text(path, "\n".join(lines))


def write_vtk(result: Result, path: str | Path) -> None:
    """The target surface as a legacy unstructured grid. `displacement` leads to the equilibrium shape."""
    problem: Any = result.problem
    design, count = result.design, len(result.design.triangles)
    curvature = Curvature.of(problem.mesh, design.vertices)
    by_vertex = {"gaussian_curvature": curvature.gaussian, "mean_curvature": curvature.mean}
    by_triangle = {"panel": problem.panel_of + 1}
    if design.patterns is not None:
        by_vertex["displacement"] = design.patterns.equilibrium - design.vertices
        names = ("warp_stress", "weft_stress", "shear_stress", "greatest_principal_stress", "least_principal_stress")
        columns = np.hstack([design.patterns.stresses, principal_stresses(design.patterns.stresses)]).T
        by_triangle |= dict(zip(names, columns, strict=True))
    lines = ["# vtk DataFile Version 3.0", _heading(result)[:250], "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(design.vertices)} double", *_rows(design.vertices)]
    lines += [f"CELLS {count} {4 * count}", *_rows(design.triangles, "3 ")]
    lines += [f"CELL_TYPES {count}", *[str(_VTK_TRIANGLE)] * count]
    for section, fields in {f"POINT_DATA {len(design.vertices)}": by_vertex, f"CELL_DATA {count}": by_triangle}.items():
        lines += [section, f"FIELD fields {len(fields)}"]
        for name, values in fields.items():
            table = values.reshape(len(values), -1)
            lines.append(f"{name} {table.shape[1]} {len(table)} {'int' if table.dtype.kind == 'i' else 'double'}")
            lines += _rows(table)
    write_text(path, "\n".join([*lines, ""]))


def _heading(result: Result) -> str:
    """Quoted, so that no title can end the line or continue it."""
    return f"Kingpost membrane {json.dumps(result.problem.title)}, units {json.dumps(result.problem.units)}"


def _rows(table: Any, start: str = "") -> list[str]:
    return [start + " ".join(map(repr, row)) for row in table.tolist()]
