"""A frame's members, hinges, supports and loads. Sizes are in printer's points."""

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from kingpost.models.frame.problem import FrameProblem
from kingpost.models.values import Floats
from kingpost.plots import style
from kingpost.plots.panel import Panel
from kingpost.plots.symbols import draw_loads, draw_supports

MOST_LABELS = 24
_BAND = 13.0


def draw_frame(panel: Panel, problem: FrameProblem, widths: Floats | float = 1.8, colour: str = style.NEUTRAL) -> None:
    frame, along = problem.structure, problem.spans.along
    ends = frame.coordinates[frame.ends]
    panel.lines(ends, colour, widths, layer=3, name="members")
    if problem.hinged.any():
        inward = along * np.minimum(5 / panel.scale, frame.lengths / 4)[:, None]
        look = {"marker": "o", "markersize": 5, "markerfacecolor": style.PAPER, "markeredgecolor": style.INK}
        panel.marks((ends + np.stack([inward, -inward], axis=1))[problem.hinged], layer=6, name="hinges", **look)
        panel.explain("hinge", linestyle="", **look)
    clamped = problem.fixed[:, 2]
    draw_supports(panel, frame.coordinates[~clamped], problem.fixed[~clamped, :2])
    for node in np.flatnonzero(clamped):
        # The wall stands square to the members, or to the way that a guide bears.
        x, y = ((frame.ends == node) @ (1, -1)) @ along
        held = problem.fixed[node, :2]
        sideways = held[0] if held.sum() == 1 else abs(x) > abs(y)
        turn = (-90 if x > 0 else 90) if sideways else (0 if y >= 0 else 180)
        name, shape = "clamp" if held.all() else "guide", _wall(bool(held.all()))
        look = {"markeredgecolor": style.INK, "markerfacecolor": style.PAPER, "markeredgewidth": 0.9}
        turned = shape.transformed(Affine2D().rotate_deg(turn))
        panel.marks(frame.coordinates[[node]], layer=5, name=name, marker=turned, markersize=20, **look)
        panel.explain(name, linestyle="", marker=shape, markersize=14, **look)


def _wall(hatched: bool) -> Path:
    parts = [Path([(-1, 0), (1, 0)])]
    if hatched:
        return Path.make_compound_path(*parts, *(Path([(x, 0), (x - 0.3, -0.4)]) for x in np.linspace(-0.7, 1, 6)))
    wheels = (Path.circle((x, -0.22), 0.22) for x in (-0.5, 0.5))
    return Path.make_compound_path(*parts, *wheels, Path([(-1, -0.44), (1, -0.44)]))


def draw_sections(panel: Panel, problem: FrameProblem, sizes: Floats) -> None:
    """Members that widen with their size, which one member of each group shows."""
    frame = problem.structure
    draw_frame(panel, problem, np.maximum(6 * sizes / (sizes.max() or 1.0), 0.6))
    if len(leaders := np.unique(frame.group_of, return_index=True)[1]) <= MOST_LABELS:
        for member in leaders:
            middle = frame.coordinates[frame.ends[member]].mean(axis=0)
            x, y = frame.spans[member]
            outward = 1 if middle[0] > (panel.low[0] + panel.high[0]) / 2 else -1
            middle += np.array([24 * outward, -7] if abs(y) > 2 * abs(x) else [0, 1.5]) / panel.scale
            panel.label(middle, style.number(sizes[member]), style.INK, np.array([0.0, 1.0]))


def draw_frame_loads(panel: Panel, problem: FrameProblem, case: int) -> None:
    frame, nodal = problem.structure, problem.load[case]
    draw_frame(panel, problem)
    points, forces, bands = list(frame.coordinates), list(nodal[:, :2]), []
    for _, member, load in (row for row in problem.spans.loads if row[0] == case):
        ends = frame.coordinates[frame.ends[member, 0]] + np.outer(load.extent, frame.spans[member])
        if load.point:
            points.append(ends[0])
            forces.append(np.array(load.point))
        elif any(load.uniform or ()):
            bands.append((ends, np.array(load.uniform)))
    draw_loads(panel, np.array(points), np.array(forces), float(np.linalg.norm(forces, axis=1).max()))
    for ends, intensity in bands:
        _draw_band(panel, ends, intensity, len(bands) <= MOST_LABELS)
    for node in np.flatnonzero(nodal[:, 2]):
        look = {"markersize": 22, "markerfacecolor": "none", "markeredgecolor": style.LOAD, "markeredgewidth": 1.4}
        curl = _curl().transformed(Affine2D().scale(np.sign(nodal[node, 2]), 1))
        panel.marks(frame.coordinates[[node]], layer=7, name="moment loads", marker=curl, **look)
        beside = frame.coordinates[node] + np.array([14, 8]) / panel.scale
        panel.label(beside, style.number(abs(nodal[node, 2])), style.LOAD, np.array([0.0, 1.0]))
        panel.explain("applied moment", linestyle="", marker=_curl(), **look | {"markersize": 11})


def _draw_band(panel: Panel, ends: Floats, intensity: Floats, labelled: bool) -> None:
    size = float(np.linalg.norm(intensity))
    way = intensity / size / panel.scale
    arrows = int(np.clip(np.linalg.norm(ends[1] - ends[0]) * panel.scale / 12, 2, 40))
    tips = np.linspace(ends[0], ends[1], arrows) - 1.5 * way
    tails, side = tips - _BAND * way, 1.6 * way[::-1] * (1, -1)
    panel.lines(np.array([*np.stack([tails, tips], 1), tails[[0, -1]]]), style.LOAD, 0.7, layer=4, name="spread loads")
    heads = np.stack([tips, tips - 4 * way + side, tips - 4 * way - side], axis=1)
    panel.faces(heads, style.LOAD, layer=4, name="spread arrowheads")
    if labelled:
        panel.label(0.35 * tails[0] + 0.65 * tails[-1], style.number(size), style.LOAD, -intensity / size)
    panel.explain("load per unit length", color=style.LOAD, linewidth=0.7, marker="v", markersize=3)


def _curl() -> Path:
    """An anticlockwise arrow."""
    return Path.make_compound_path(Path.arc(-90, 180), Path([(-1.3, 0.4), (-1, 0), (-0.6, 0.3)]))
