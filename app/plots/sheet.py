"""The page of a picture: a heading, panels in rows, and a legend. Lengths are in inches."""

import io
import math
import textwrap
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kingpost.models.values import Floats
from kingpost.plots import style
from kingpost.plots.panel import AZIMUTH, ELEVATION, Panel, view_axes

_WIDTH = 8.0
_EDGE = 0.3
# Around the structure, for its supports and loads.
_MARGIN = 0.66
_TICKS = 0.3
_CAPTION = 0.28
_LEGEND_COLUMNS = 4
_LEGEND_ROW = 0.25


class Picture(Figure):
    """A figure that shows itself in a notebook although pyplot does not know of it."""

    def draw(self, renderer: RendererBase) -> None:
        with warnings.catch_warnings():
            # A character that no installed font has is drawn as a box, which says as much.
            warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


class Sheet:
    """One panel for each caption, all to one scale and large enough for `points`."""

    def __init__(self, title: str, notes: Sequence[str], captions: Sequence[str], points: Floats) -> None:
        self.figure = Picture(facecolor=style.PAPER)
        self.figure.set_layout_engine("none")
        self._heading = heading_lines(title, notes)
        self._captions = captions
        self._legend: dict[str, dict[str, Any]] = {}
        low, high = points.min(axis=0), points.max(axis=0)
        spans = np.abs(view_axes()[:2]) @ (high - low) if len(low) == 3 else high - low
        self._columns, scale = _arrangement(len(captions), spans)
        self._box = spans * scale + 2 * _MARGIN
        view = self._space if len(low) == 3 else self._plane
        self.panels = [Panel(view(low, high, scale), low, high, 72 * scale, self._legend) for _ in captions]

    def finish(self) -> Figure:
        """Size the page for what was drawn, and add the words."""
        rows = math.ceil(len(self.panels) / self._columns)
        above = _CAPTION if any(self._captions) else 0.0
        cell = above + self._box[1] + _TICKS
        top = 0.22 + sum(size / 48 for _, size, _ in self._heading) + 0.1
        height = top + rows * cell + math.ceil(len(self._legend) / _LEGEND_COLUMNS) * _LEGEND_ROW + 0.3
        self.figure.set_size_inches(_WIDTH, height)
        y = height - 0.22
        for line, size, colour in self._heading:
            self._write(_EDGE, y, line, size, colour, "left")
            y -= size / 48
        pitch = (_WIDTH - 2 * _EDGE) / self._columns
        for position, (panel, caption) in enumerate(zip(self.panels, self._captions, strict=True)):
            row, column = divmod(position, self._columns)
            x, y = _EDGE + (column + 0.5) * pitch, height - top - row * cell
            if caption:
                self._write(x, y - 0.1, caption, 9.5, style.INK, "center")
            box = np.full(2, self._box.max()) if panel.spatial else self._box
            corner = np.array([x + _TICKS / 2, y - above - self._box[1] / 2]) - box / 2
            panel.axes.set_position([*corner / (_WIDTH, height), *box / (_WIDTH, height)])
        self._add_legend()
        return self.figure

    def _write(self, x: float, y: float, text: str, size: float, colour: str, align: str) -> None:
        width, height = self.figure.get_size_inches()
        self.figure.text(x / width, y / height, text, ha=align, va="top", **style.lettering(text, size, colour))

    def _add_legend(self) -> None:
        if not self._legend:
            return
        handles = [Line2D([], [], **look) for look in self._legend.values()]
        columns = math.ceil(len(handles) / math.ceil(len(handles) / _LEGEND_COLUMNS))
        legend = self.figure.legend(
            handles, list(self._legend), loc="lower center", ncols=columns, frameon=False, fontsize=8.5, labelspacing=1
        )
        for text in legend.get_texts():
            text.update(style.lettering(text.get_text(), 8.5))

    def _plane(self, low: Floats, high: Floats, scale: float) -> Any:
        axes = self.figure.add_axes((0, 0, 1, 1), aspect="equal", facecolor="none")
        margin = _MARGIN / scale
        axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
        axes.spines[:].set_visible(False)
        for axis, side, start, end in zip((axes.xaxis, axes.yaxis), ("bottom", "left"), low, high, strict=True):
            _mark_ends(axis, start, end, scale)
            axes.spines[side].set(visible=True, bounds=(start, end), color=style.IDLE, linewidth=0.6)
        axes.tick_params(color=style.IDLE, width=0.6, length=3, direction="out", top=False, right=False)
        axes.tick_params("y", labelrotation=90)
        for label in axes.get_yticklabels():
            label.set_verticalalignment("center")
        axes.grid(False)
        return axes

    def _space(self, low: Floats, high: Floats, scale: float) -> Any:
        axes: Any = self.figure.add_axes((0, 0, 1, 1), projection="3d", proj_type="ortho", computed_zorder=False)
        axes.set_facecolor("none")
        axes.view_init(ELEVATION, AZIMUTH)
        pad = 0.04 * (high - low).max()
        for name, start, end in zip("xyz", low, high, strict=True):
            axis = getattr(axes, f"{name}axis")
            _mark_ends(axis, start, end, scale)
            axis.set_label_text(name, fontsize=8, color=style.MUTED, style="italic")
            axis.labelpad = -6
            axis.set_pane_color("#f5f6f8" if name == "z" else "none")
            axis.line.set(color=style.IDLE, linewidth=0.6)
            axes.set(**{f"{name}lim": (start - pad, end + pad)})
        axes.tick_params(color=style.IDLE, pad=0)
        axes.grid(False)
        # Matplotlib's own scale is measured, and then zoomed to the sheet's.
        sides = high - low + 2 * pad
        axes.set_box_aspect(sides)
        drawn = np.linalg.norm(axes.get_proj()[0, :3]) / axes.get_proj()[3, 3] / axes.viewLim.width
        axes.set_box_aspect(sides, zoom=scale / (drawn * self._box.max()))
        return axes


def _arrangement(panels: int, spans: Floats) -> tuple[int, float]:
    """The number of columns that shows the structure largest on about a page, and its inches for a unit length."""

    def scale(columns: int) -> float:
        width = (_WIDTH - 2 * _EDGE) / columns - _TICKS - 2 * _MARGIN
        height = min(4.0, max(7.6 / math.ceil(panels / columns) - 2 * _MARGIN - _TICKS - _CAPTION, 1.3))
        return 1 / float((spans / (width, height)).max())

    columns = max(range(min(panels, 2), 0, -1), key=lambda columns: scale(columns) * columns**0.3)
    return columns, scale(columns)


def _mark_ends(axis: Any, start: float, end: float, scale: float) -> None:
    """Ticks at the ends of the structure give its dimensions."""
    ticks = [start, end] if (end - start) * scale > 0.3 else [start]
    digits = 4 + (max(0, int(math.log10(max(abs(start), abs(end)) / (end - start)))) if end > start else 0)
    axis.set_ticks(ticks, [style.number(tick, digits) for tick in ticks], fontsize=7.5, color=style.MUTED)


def heading_lines(title: str, notes: Sequence[str]) -> list[tuple[str, float, str]]:
    """Each line of a picture's heading, with its size and colour."""
    lines = [(line, 13.0, style.INK) for line in _wrapped(title, 68)]
    return lines + [(line, 9.0, style.MUTED) for note in notes for line in _wrapped(note, 108)]


def _wrapped(text: str, width: int) -> list[str]:
    line = style.shortened(text, 1000)
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c.isupper() for c in line) / max(len(line), 1)
    return textwrap.wrap(line, int(width / (1 + 0.8 * wide)), max_lines=3, placeholder=" …")
