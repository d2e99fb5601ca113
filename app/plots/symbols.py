"""Supports, loads and masses, drawn alike for every kind of structure. Sizes are in printer's points."""

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from kingpost.models.selectors import AXES
from kingpost.models.values import Bools, Floats
from kingpost.plots import style
from kingpost.plots.panel import Panel

_ARROW = 34.0
_MOST_LABELS = 8
# More supports than this that no member reaches would bury the design.
_MOST_IDLE = 12


def draw_supports(panel: Panel, points: Floats, fixed: Bools, reached: Bools | None = None) -> None:
    """A pin where every axis is fixed, and elsewhere a roller that bears along the fixed axes.

    Those at nodes that no member has `reached` are left out if they are many.
    """
    held = fixed.any(axis=1)
    points, fixed = points[held], fixed[held]
    turns = np.zeros(len(points)) if panel.spatial else _turns(panel, points, fixed)
    if reached is not None and (~(used := reached[held])).sum() > _MOST_IDLE and used.any():
        points, fixed, turns = points[used], fixed[used], turns[used]
    if not len(points):
        return
    size = float(np.clip(1.6 * spacing(points) * panel.scale, 9, 28))
    pinned = np.asarray(fixed.all(axis=1))
    look = {"markerfacecolor": style.PAPER, "markeredgecolor": style.INK, "markeredgewidth": 0.8}
    for pin, turn in sorted(set(zip(pinned.tolist(), turns.tolist(), strict=True)), reverse=True):
        name, shape = "pin" if pin else "roller", _support(pin)
        turned = shape.transformed(Affine2D().rotate_deg(turn))
        panel.marks(
            points[(pinned == pin) & (turns == turn)], layer=5, name=name, marker=turned, markersize=size, **look
        )
        centred = shape.transformed(Affine2D().translate(0, 0.5))
        panel.explain(name, linestyle="", marker=centred, markersize=11, **look)
    if panel.spatial and not pinned.all():
        nodes, axes = np.nonzero(fixed & ~pinned[:, None])
        reach = np.eye(3)[axes] * 0.4 * size / panel.scale
        panel.lines(np.stack([points[nodes] - reach, points[nodes] + reach], 1), style.INK, 1.4, layer=6, name="held")
        names = sorted({"".join(AXES[axis] for axis in np.flatnonzero(row)) for row in fixed[~pinned]})
        panel.explain(f"held along {', '.join(names)}", color=style.INK, linewidth=1.4)


def draw_loads(panel: Panel, points: Floats, loads: Floats, largest: float) -> None:
    """Arrows that lengthen with the load, up to `largest`, and lie outside the structure where they can."""
    sizes = np.linalg.norm(loads, axis=1)
    points, loads, sizes = points[sizes > 0], loads[sizes > 0], sizes[sizes > 0]
    if not len(points):
        return
    few = len(points) <= _MOST_LABELS
    along = loads / sizes[:, None]
    weight = float(np.clip(spacing(points) * panel.scale / 14, 0.45, 1))
    reach = along * (np.maximum(sizes / largest, 0.4) * _ARROW * weight / panel.scale)[:, None]
    pushes = _outside(panel, points - reach) > _outside(panel, points + reach)
    clear = along * 2.5 / panel.scale
    tails = np.where(pushes[:, None], points - reach - clear, points + clear)
    necks = tails + reach - along * 8 * weight / panel.scale
    panel.lines(np.stack([tails, necks], axis=1), style.LOAD, 1.6 * weight, layer=7, name="loads")
    panel.faces(_heads(necks, tails + reach), style.LOAD, layer=7, name="arrowheads")
    if few:
        for tail, tip, way, size, push in zip(tails, tails + reach, along, sizes, pushes, strict=True):
            panel.label(tail if push else tip, style.number(size), style.LOAD, -way if push else way)
    name = "load" if few else f"load, up to {style.number(largest)}"
    panel.explain(name, color=style.LOAD, linewidth=1.6, marker=">", markersize=5)


def draw_masses(panel: Panel, points: Floats, masses: Floats) -> None:
    """Discs whose area grows with the mass."""
    points, masses = points[masses > 0], masses[masses > 0]
    if not len(points):
        return
    largest = np.clip(0.6 * spacing(points) * panel.scale, 4, 14)
    sizes = np.maximum(np.round(largest * np.sqrt(masses / masses.max())), 3)
    look = {"marker": "o", "markerfacecolor": "#f0c54a", "markeredgecolor": style.INK, "markeredgewidth": 0.8}
    for size in np.unique(sizes):
        panel.marks(points[sizes == size], layer=6, name="masses", markersize=size, **look)
    name = f"mass{', up to' if masses.min() < masses.max() else ''} {style.number(masses.max())}"
    panel.explain(name, linestyle="", markersize=9, **look)


def spacing(points: Floats) -> float:
    """The usual distance from a point to its nearest neighbour, judged from a sample."""
    sample = points[:: max(len(points) // 16, 1)]
    distances = np.linalg.norm(sample[:, None] - points, axis=2)
    return float(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))


def _outside(panel: Panel, points: Floats) -> Floats:
    """How far each point lies beyond the structure's box."""
    distances: Floats = np.linalg.norm(points - np.clip(points, panel.low, panel.high), axis=1)
    return np.round(distances / panel.size, 6)


def _turns(panel: Panel, points: Floats, fixed: Bools) -> Floats:
    """The angle that turns each plane support from standing below its node to facing the structure."""
    near = 1e-6 * panel.size
    left, right = points[:, 0] <= panel.low[0] + near, points[:, 0] >= panel.high[0] - near
    on_wall = (left & (left.sum() > 1)) | (right & (right.sum() > 1))
    sideways = ~fixed[:, 1] | (fixed[:, 0] & on_wall)
    hanging = (points[:, 1] >= panel.high[1] - near) & (points[:, 1] > panel.low[1] + near)
    beyond_middle = points[:, 0] > (panel.low[0] + panel.high[0]) / 2
    return np.where(sideways, np.where(beyond_middle, 90.0, -90.0), np.where(hanging, 180.0, 0.0))


def _support(pin: bool) -> Path:
    """A triangle below the origin, on hatched ground or on wheels."""
    base = -0.75 if pin else -0.62
    parts = [Path([(0, 0), (-0.48, base), (0.48, base), (0, 0)], closed=True)]
    if pin:
        parts += [Path([(x, base), (x - 0.18, -1)]) for x in np.linspace(-0.52, 0.7, 5)]
    else:
        parts += [Path.circle((x, -0.81), 0.17) for x in (-0.26, 0.26)]
    ground = base if pin else -1
    return Path.make_compound_path(*parts, Path([(-0.7, ground), (0.7, ground)]))


def _heads(necks: Floats, tips: Floats) -> Floats:
    """The triangles of arrowheads: one each in a plane, a cone of them in space."""
    axis = tips - necks
    if axis.shape[1] == 2:
        across = 0.38 * axis[:, ::-1] * (1, -1)
        return np.stack([tips, necks + across, necks - across], axis=1)
    length = np.linalg.norm(axis, axis=1, keepdims=True)
    first = np.cross(axis, np.eye(3)[np.abs(axis).argmin(axis=1)])
    first *= length / np.linalg.norm(first, axis=1, keepdims=True)
    second = np.cross(axis / length, first)
    rim = [necks + 0.38 * (first * np.cos(angle) + second * np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 8)]
    return np.concatenate([np.stack([tips, rim[k], rim[k + 1]], axis=1) for k in range(len(rim) - 1)])
