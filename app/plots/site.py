"""The picture of a site: the map with its facilities, above the cost history of the search."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from kingpost.heuristics.history import History
from kingpost.models.display import counted
from kingpost.models.errors import InputError
from kingpost.models.result import Result
from kingpost.models.site.check import Box, boxes_of, nearest_door
from kingpost.models.site.problem import SiteProblem
from kingpost.models.values import Id
from kingpost.plots import style
from kingpost.plots.heading import notes
from kingpost.plots.history import draw_costs
from kingpost.plots.sheet import Picture, heading_lines

_ROAD, _UNUSABLE, _FIXED = "#7d858f", "#d9c7ab", "#c9ced4"
_FILLS = ("#9ccbea", "#f3c776", "#8fd4bd", "#e6b5d0", "#f2eb94", "#f0ab7c", "#b9b4e6", "#c3de9a")
_DOOR: dict[str, Any] = {"marker": "o", "linestyle": "", "color": style.INK, "markeredgecolor": style.PAPER}
# In inches.
_WIDTH, _LEFT, _RIGHT, _TALLEST, _HISTORY = 8.0, 0.8, 0.4, 5.5, 1.6


def draw(problem: SiteProblem, result: Result | None, case: object = None, mode: object = None) -> Figure:
    """The layout or, if there is none, the map with its fixed buildings."""
    if case is not None or mode is not None:
        raise InputError("a site has no load cases or modes; leave them out", "case" if mode is None else "mode")
    page = SitePage(problem, result)
    if result is not None and result.design is not None:
        page.add_facilities(boxes_of(problem, result.design))
    else:
        fixed = {name: (f.at[0] - 1, f.at[1] - 1, *f.size) for name, f in problem.facilities.items() if f.at}
        page.add_facilities(fixed)
    return page.figure


class SitePage:
    """Everything but the facilities, so that an animation draws it once."""

    def __init__(self, problem: SiteProblem, result: Result | None) -> None:
        self.problem, history = problem, _history(result)
        rows, columns = problem.ground.shape
        self.cell = min((_WIDTH - _LEFT - _RIGHT) / columns, _TALLEST / rows, 0.6)
        heading = heading_lines(problem.title or "Site layout", notes(problem, result, _subject(problem, result)))
        below = _HISTORY + 0.7 if len(history) > 1 else 0.0
        height = below + 0.95 + rows * self.cell + 0.45 + sum(size / 48 for _, size, _ in heading)
        self.figure = Picture(figsize=(_WIDTH, height), facecolor=style.PAPER)
        self.figure.set_layout_engine("none")
        y = height - 0.22
        for line, size, colour in heading:
            self.figure.text(0.3 / _WIDTH, y / height, line, va="top", **style.lettering(line, size, colour))
            y -= size / 48

        def panel(bottom: float, width: float, tall: float) -> Any:
            left = (_LEFT + _WIDTH - _RIGHT - width) / 2
            return self.figure.add_axes((left / _WIDTH, bottom / height, width / _WIDTH, tall / height))

        self.map = panel(below + 0.95, columns * self.cell, rows * self.cell)
        self._draw_ground()
        self._add_legend((below + 0.1) / height)
        self.costs = panel(0.55, _WIDTH - _LEFT - _RIGHT, _HISTORY) if below else None
        if self.costs:
            draw_costs(self.costs, history)
            self.costs.set_xlabel("evaluations", fontsize=9, color=style.MUTED)

    def _draw_ground(self) -> None:
        ground, axes = self.problem.ground, self.map
        rows, columns = ground.shape
        kinds = np.where(ground.free, 0, np.where(ground.road, 1, 2))
        colours = ListedColormap([style.DOMAIN, _ROAD, _UNUSABLE])
        extent = (0.5, columns + 0.5, rows + 0.5, 0.5)
        axes.imshow(kinds, cmap=colours, vmin=0, vmax=2, extent=extent, interpolation="nearest", aspect="auto")
        if self.cell > 0.06:
            axes.hlines(np.arange(1.5, rows), 0.5, columns + 0.5, color=style.PAPER, linewidth=0.5, zorder=1)
            axes.vlines(np.arange(1.5, columns), 0.5, rows + 0.5, color=style.PAPER, linewidth=0.5, zorder=1)
        axes.set(xlim=extent[:2], ylim=extent[2:])
        for axis, name in ((axes.xaxis, "column"), (axes.yaxis, "row")):
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
            axis.set_label_text(name, fontsize=9, color=style.MUTED)
        axes.spines[:].set_color(style.IDLE)
        axes.tick_params(color=style.IDLE, labelcolor=style.MUTED, labelsize=8)
        axes.grid(False)

    def _add_legend(self, bottom: float) -> None:
        ground = self.problem.ground
        handles: list[Any] = [Patch(color=_ROAD, label="road"), Line2D([], [], label="door", **_DOOR)]
        if not (ground.free | ground.road).all():
            handles.append(Patch(color=_UNUSABLE, label="unusable"))
        if "fixed buildings" in self.problem.features:
            handles.append(Patch(facecolor=_FIXED, edgecolor=style.INK, label="fixed building"))
        self.figure.legend(handles=handles, loc=(0.1, bottom), ncols=4, frameon=False, fontsize=8.5)

    def add_facilities(self, boxes: Mapping[Id, Box]) -> list[Any]:
        """Draw each with its name and its door nearest to a road. Returns the artists, lowest first."""
        walls, marks, names = [], [], list(self.problem.facilities)
        for name, box in boxes.items():
            top, left, height, width = box
            fill = _FIXED if self.problem.facilities[name].at else _FILLS[names.index(name) % len(_FILLS)]
            wall = Rectangle((left + 0.5, top + 0.5), width, height, facecolor=(fill, 0.9), edgecolor=style.INK)
            wall.set(linewidth=0.8, zorder=2)
            walls.append(self.map.add_patch(wall))
            y, x = _door_place(self.problem, box)
            marks += self.map.plot(x, y, markersize=np.clip(45 * self.cell, 3, 7), clip_on=False, zorder=4, **_DOOR)
            marks.append(self._label(name, box))
        return walls + marks

    def _label(self, name: Id, box: Box) -> Any:
        top, left, height, width = box
        text = style.shortened(name, 24)
        upright = height > width and 72 * self.cell * width < 0.65 * 9 * len(text)
        along, across = (72 * self.cell * cells for cells in ((height, width) if upright else (width, height)))
        size = max(min(9.0, along / (0.68 * max(len(text), 1)), 0.8 * across), 4.0)
        centre = left + (width + 1) / 2, top + (height + 1) / 2
        look = style.lettering(text, size)
        return self.map.text(*centre, text, ha="center", va="center", rotation=90 * upright, zorder=5, **look)


def _door_place(problem: SiteProblem, box: Box) -> tuple[float, float]:
    """The row and column of the door's mark: on a wall, where it leaves the name clear."""
    top, left, height, width = box
    (row, column), _ = nearest_door(problem, box)
    step = np.array(
        [int(row == top + height - 1) - int(row == top), int(column == left + width - 1) - int(column == left)]
    )
    if not step.any():
        # One cell thick, it has walls on both sides of the door. The mark takes the one that faces the nearest road.
        ways = np.argwhere(problem.ground.road) - (row, column)
        way = ways[np.abs(ways).sum(axis=1).argmin()]
        axis = int(np.where([height == 1, width == 1], np.abs(way), -1).argmax())
        step[axis] = 1 if way[axis] > 0 else -1
    return row + 1 + 0.5 * step[0], column + 1 + 0.5 * step[1]


def _subject(problem: SiteProblem, result: Result | None) -> str:
    (rows, columns), number = problem.ground.shape, len(problem.facilities)
    words = [f"{counted(number, 'facility', 'facilities')} on {rows} × {columns} cells"]
    if result is not None and result.design is not None:
        terms = problem.assess(result.design).metrics
        words += [f"{term} {style.number(terms[term], 6)}" for term in ("access", "distance")]
    return " · ".join(words)


def _history(result: Result | None) -> History:
    """Rows from the MILP have no count of evaluations, and join the search's last."""
    history, evaluations = History(), 0
    for row in result.history if result else ():
        evaluations = row.get("evaluations", evaluations)
        cost, best = (np.nan if row.get(key) is None else row[key] for key in ("cost", "objective"))
        history.add(evaluations, cost, best)
    return history
