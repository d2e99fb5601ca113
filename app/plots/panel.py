"""One view of a structure. Its methods take points of two or three coordinates alike."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from kingpost.models.values import Floats
from kingpost.plots import style

ELEVATION, AZIMUTH = 22.0, -58.0
# More lines than this go into SVG and PDF files as an image, which viewers open at once.
_MOST_VECTOR_LINES = 20_000


def view_axes() -> Floats:
    """The unit vectors to the right, upward and toward the eye in a 3D view."""
    up, around = np.radians([ELEVATION, AZIMUTH])
    eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    right = np.array([-np.sin(around), np.cos(around), 0.0])
    return np.array([right, np.cross(eye, right), eye])


class Panel:
    """Matplotlib axes in true proportions around the box from `low` to `high`."""

    def __init__(self, axes: Any, low: Floats, high: Floats, scale: float, legend: dict[str, dict[str, Any]]) -> None:
        self.axes, self.low, self.high = axes, low, high
        self.scale = scale
        """Printer's points for a unit of length."""
        self._legend = legend

    @property
    def spatial(self) -> bool:
        return len(self.low) == 3

    @property
    def size(self) -> float:
        return float((self.high - self.low).max())

    def explain(self, label: str, **look: Any) -> None:
        """Add a row to the sheet's legend, once. `look` holds the properties of a Matplotlib line."""
        self._legend.setdefault(label, look)

    def lines(self, segments: Floats, colours: Any, widths: Any, *, layer: float, name: str) -> None:
        """`segments` has shape (lines, points, dimension). A higher layer covers a lower one."""
        if not len(segments):
            return
        if self.spatial and np.ndim(widths):
            order = np.argsort(segments.mean(axis=1) @ view_axes()[2], kind="stable")
            segments, colours, widths = segments[order], colours[order], widths[order]
        kind = Line3DCollection if self.spatial else LineCollection
        lines = kind(list(segments), colors=colours, linewidths=widths, capstyle="round", zorder=layer, label=name)
        lines.set_rasterized(len(segments) > _MOST_VECTOR_LINES)
        self._add(lines)

    def faces(self, corners: Floats, colours: Any, *, layer: float, name: str) -> None:
        """`corners` has shape (faces, corners, dimension)."""
        kind = Poly3DCollection if self.spatial else PolyCollection
        self._add(kind(list(corners), facecolors=colours, edgecolors=colours, linewidths=0.3, zorder=layer, label=name))

    def marks(self, points: Floats, *, layer: float, name: str, **look: Any) -> None:
        if len(points):
            many = len(points) > _MOST_VECTOR_LINES
            self.axes.plot(*points.T, linestyle="", zorder=layer, label=name, clip_on=False, rasterized=many, **look)

    def label(self, point: Floats, text: str, colour: str, toward: Floats) -> None:
        """Write beside a point, on the side that `toward` points to."""
        right, up = view_axes()[:2] @ toward if self.spatial else toward
        if abs(right) > 2 * abs(up):
            # Above a level arrow a label needs no more margin than the arrow does.
            place = {"ha": "center", "va": "bottom"}
            point = point + np.eye(len(point))[-1] * 5 / self.scale
        else:
            place = {"ha": "center", "va": "bottom" if up > 0 else "top"}
            point = point + toward * 3 / self.scale
        backing = {"facecolor": style.PAPER, "edgecolor": "none", "alpha": 0.8, "pad": 0.8}
        self.axes.text(*point, text, zorder=9, bbox=backing, **place, **style.lettering(text, 8.5, colour))

    def _add(self, collection: Any) -> None:
        collection.set_clip_on(False)
        self.axes.add_collection(collection, autolim=False)
