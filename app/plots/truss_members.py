"""The members of a truss on a panel: candidates, a sized design, or a displaced one. Widths are in points."""

import numpy as np
from matplotlib.colors import to_rgba_array

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.ground import Ground
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats
from kingpost.plots import style
from kingpost.plots.panel import Panel
from kingpost.plots.symbols import spacing

MOST_GRID_CANDIDATES = 5000
_MOST_BACKDROP_MEMBERS = 400
_MOST_JOINTS = 150
_THINNEST = 0.55
_GIVEN = "#cdcdcd"
# A stress below this share of the largest is rounding.
_NO_STRESS = 1e-6
_STATES = {
    "no force": style.IDLE,
    "tension": style.TENSION,
    "compression": style.COMPRESSION,
    "either, by case": style.REVERSING,
}


def draw_candidates(panel: Panel, structure: Truss | Ground) -> None:
    """The ground structure. A large one is shown by its nodes, so that its members are never listed."""
    if isinstance(structure, Ground) and structure.member_count > MOST_GRID_CANDIDATES:
        step = spacing(structure.coordinates)
        look = {"marker": "o", "color": style.IDLE, "markeredgewidth": 0}
        size = np.clip(0.3 * step * panel.scale, 0.6, 3)
        panel.marks(structure.coordinates, layer=1, name="nodes", markersize=size, **look)
        panel.explain("node", linestyle="", markersize=3, **look)
        return
    width = float(np.clip(12 / np.sqrt(structure.member_count + 1), 0.15, 1.3))
    panel.lines(_segments(structure), style.IDLE, width, layer=1, name="candidates")
    panel.explain("candidate member", color=style.IDLE, linewidth=1.3)
    _draw_joints(panel, structure.coordinates, 4.0)


def draw_backdrop(panel: Panel, structure: Truss | Ground, design: TrussDesign) -> None:
    """The candidates that the design leaves out, where they are few enough not to hide it."""
    if design.present.sum() < structure.member_count <= _MOST_BACKDROP_MEMBERS:
        panel.lines(_segments(structure), style.FAINT, 0.5, layer=1, name="candidates")
        panel.explain("unused candidate", color=style.FAINT, linewidth=0.8)


def draw_given_shape(panel: Panel, truss: Truss) -> None:
    """The truss as it was stated, under a design whose nodes have moved."""
    panel.lines(_segments(truss), _GIVEN, 0.8, layer=1, name="given shape")
    panel.explain("given shape", color=_GIVEN, linewidth=0.8)


def draw_design(panel: Panel, design: TrussDesign, forces: Floats | None) -> None:
    """Width by area, and colour by the signs that `forces`, of shape (cases, members), take."""
    present = design.present
    if not present.any():
        return
    colours = to_rgba_array([style.NEUTRAL]).repeat(present.sum(), axis=0)
    if forces is not None:
        stresses = forces[:, present] / design.area[present]
        zero = _NO_STRESS * np.abs(stresses).max()
        states = (stresses > zero).any(axis=0) + 2 * (stresses < -zero).any(axis=0)
        colours = to_rgba_array(list(_STATES.values()))[states]
        for state in (1, 2, 3, 0):
            if state in states:
                name = list(_STATES)[state]
                panel.explain(name, color=_STATES[name], linewidth=3)
    _draw_sized(panel, design, design.truss.coordinates, colours)


def draw_displaced(panel: Panel, design: TrussDesign, field: Floats, colours: Floats) -> Floats:
    """The design moved by a multiple of `field`, over its shape at rest. Returns where the nodes went."""
    truss = design.truss
    field = np.where(design.degree[:, None] > 0, field, 0.0)
    reach = min(0.09 * panel.size, 22 / panel.scale)
    moved: Floats = truss.coordinates + field * reach / (np.linalg.norm(field, axis=1).max() or 1.0)
    panel.lines(truss.coordinates[truss.ends[design.present]], "#c3c8ce", 0.8, layer=2, name="at rest")
    panel.explain("at rest", color="#c3c8ce", linewidth=0.8)
    if design.present.any():
        _draw_sized(panel, design, moved, colours)
    return moved


def _draw_sized(panel: Panel, design: TrussDesign, points: Floats, colours: Floats) -> None:
    areas, lengths = design.area[design.present], design.truss.lengths[design.present]
    # The members' ink covers no more than a part of the panel, nor is a usual member a blot.
    ink = (areas / areas.max()) @ lengths
    room = min(0.25 * panel.size**2 / ink, 0.3 * np.median(lengths), 0.022 * panel.size)
    widest = float(np.clip(room * panel.scale, 1.2, 7))
    widths = np.maximum(widest * areas / areas.max(), _THINNEST)
    order = np.argsort(-areas, kind="stable")
    segments = points[design.truss.ends[design.present]]
    panel.lines(segments[order], colours[order], widths[order], layer=3, name="members")
    _draw_joints(panel, points[design.degree > 0], max(0.75 * widest, 3), most=40)
    look = {"color": style.NEUTRAL, "solid_capstyle": "butt"}
    panel.explain(f"area {style.number(areas.max())}", linewidth=widest, **look)
    if widths.min() < 0.9 * widest:
        floored = widths.min() == _THINNEST
        least = f"≤ {style.number(areas.max() * _THINNEST / widest, 2)}" if floored else style.number(areas.min())
        panel.explain(f"area {least}", linewidth=widths.min(), **look)


def _draw_joints(panel: Panel, points: Floats, size: float, most: int = _MOST_JOINTS) -> None:
    if len(points) <= most:
        look = {"markerfacecolor": style.PAPER, "markeredgecolor": style.INK, "markeredgewidth": 0.7}
        panel.marks(points, layer=5.5, name="joints", marker="o", markersize=size, **look)


def _segments(structure: Truss | Ground) -> Floats:
    return structure.coordinates[structure.ends]
