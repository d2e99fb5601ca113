"""Cutting patterns at full size, as DXF and SVG."""

from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from kingpost.files.members_out import dxf_literal
from kingpost.files.membrane_out_layout import drawing
from kingpost.files.units import DXF_UNITS, MILLIMETRES
from kingpost.files.writing import atomic, write_text
from kingpost.models.result import Result
from kingpost.models.values import Floats
from kingpost.plots import style

# Each layer's colour number.
_LAYERS = {"CUT": 7, "SEW": 5, "MARKS": 1, "TEXT": 8}
# SVG sizes a font by its em, and DXF by its capitals.
_EM = 1.35


def write_dxf(result: Result, path: str | Path) -> None:
    """Closed polylines on the layers CUT and SEW, in the problem's lengths."""
    from ezdxf.enums import TextEntityAlignment
    from ezdxf.filemanagement import new

    sheet = drawing(result.problem, result.design.patterns)  # type: ignore[arg-type]
    document: Any = new("R2010", units=DXF_UNITS[sheet.unit])
    space = document.modelspace()
    for name, colour in _LAYERS.items():
        document.layers.add(name, color=colour)
    for layer, lines in {"CUT": sheet.cut, "SEW": sheet.sew, "MARKS": sheet.marks}.items():
        for line in lines:
            space.add_lwpolyline(line.tolist(), format="xy", close=layer != "MARKS", dxfattribs={"layer": layer})
    for words in sheet.words:
        text = space.add_text(dxf_literal(words.text), height=words.height, dxfattribs={"layer": "TEXT"})
        text.set_placement(words.place.tolist(), align=TextEntityAlignment["CENTER" if words.centred else "LEFT"])
    space.reset_extents((0, 0, 0), (*sheet.size.tolist(), 0))
    document.set_modelspace_vport(float(sheet.size.max()), (sheet.size / 2).tolist())
    with atomic(path) as temporary:
        document.saveas(temporary)


def write_svg(result: Result, path: str | Path) -> None:
    """One user unit is a millimetre. If the length unit is unknown, the page is given no physical size."""
    sheet = drawing(result.problem, result.design.patterns)  # type: ignore[arg-type]
    scale = MILLIMETRES[sheet.unit] if sheet.unit else 1.0
    width, height, pen = (f"{scale * length:.9g}" for length in (*sheet.size, sheet.pen))

    def coordinates(point: Floats) -> tuple[str, str]:
        return f"{scale * point[0]:.9g}", f"{scale * (sheet.size[1] - point[1]):.9g}"

    size = f' width="{width}mm" height="{height}mm"' if sheet.unit else ""
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg"{size} viewBox="0 0 {width} {height}">',
    ]
    dashes = f' stroke-dasharray="{6 * float(pen):.4g} {4 * float(pen):.4g}"'
    for name, shapes, tag, colour, more in (
        ("cut", sheet.cut, "polygon", style.INK, ""),
        ("sew", sheet.sew, "polygon", style.TENSION, dashes),
        ("marks", sheet.marks, "polyline", style.COMPRESSION, ""),
    ):
        lines.append(f'<g id="{name}" fill="none" stroke="{colour}" stroke-width="{pen}"{more}>')
        lines += [f'<{tag} points="{" ".join(",".join(coordinates(point)) for point in shape)}"/>' for shape in shapes]
        lines.append("</g>")
    lines.append(f'<g id="text" font-family="sans-serif" fill="{style.INK}">')
    for words in sheet.words:
        x, y = coordinates(words.place)
        look = f'font-size="{_EM * scale * words.height:.5g}" text-anchor="{"middle" if words.centred else "start"}"'
        lines.append(f'<text x="{x}" y="{y}" {look}>{escape(words.text)}</text>')
    write_text(path, "\n".join([*lines, "</g>", "</svg>", ""]))
