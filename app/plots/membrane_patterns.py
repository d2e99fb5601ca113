"""The rows that a membrane's picture gains from its cutting patterns: the panels, and the stresses in them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize

from kingpost.models.membrane.pattern_outline import laid_out, outlines, roomiest
from kingpost.models.membrane.pattern_stress import principal_stresses, statistics
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.values import Floats
from kingpost.plots import style

_TENSION = LinearSegmentedColormap.from_list("tension", ["#f7f7f7", "#a9cbe3", style.TENSION, "#00243a"]).with_extremes(
    under=style.COMPRESSION
)
_MOST_VECTOR = 20_000


def pattern_rows(patterns: Patterns | None) -> list[tuple[float, list[Callable[[Any], None]]]]:
    """For each row its height in inches, and for each picture in it a function that draws on given axes."""
    if patterns is None:
        return []
    rings = outlines(patterns)
    shifts = laid_out(rings)
    corners = patterns.points[patterns.triangles] + shifts[patterns.panels][:, None]
    rings = [ring + shift for ring, shift in zip(rings, shifts, strict=True)]
    width, height = np.ptp(corners, axis=(0, 1))
    inches = float(np.clip(0.5 + 3 * height / width, 1.6, 3.0))
    warp, weft, least = *patterns.stresses.T[:2], principal_stresses(patterns.stresses)[:, 1]
    field = partial(_stress, corners, rings, float(patterns.stresses[:, :2].max()))
    wrinkled = int((least <= 0).sum())
    wrinkles = f"{wrinkled:,} triangle{'s wrinkle' if wrinkled > 1 else ' wrinkles'}" if wrinkled else "no wrinkles"
    pictures: list[Callable[[Any], None]] = [
        partial(_panels, patterns, corners, rings),
        partial(field, least, f"Least principal stress\n{_span(least)}, {wrinkles}"),
        *(
            partial(field, values, f"{name} stress\n{_span(values)}, COV {statistics(values)['cov']:.2f}")
            for name, values in (("Warp", warp), ("Weft", weft))
        ),
    ]
    return [(inches, pictures[:2]), (inches, pictures[2:])]


def _span(values: Floats) -> str:
    return f"{style.number(values.min(), 3)} to {style.number(values.max(), 3)}"


def _panels(patterns: Patterns, corners: Floats, rings: list[Floats], axes: Any) -> None:
    axes.add_collection(PolyCollection(rings, facecolors=style.FAINT, edgecolors="none"))
    for panel, ring in enumerate(rings):
        centre, _ = roomiest(ring, corners[patterns.panels == panel].mean(axis=1))
        axes.text(*centre, f"P{panel + 1}", ha="center", va="center", fontsize=8.5, color=style.INK)
    _finish(rings, "Cutting patterns\nwarp from left to right", axes)


def _stress(corners: Floats, rings: list[Floats], most: float, values: Floats, caption: str, axes: Any) -> None:
    """On one scale for all pictures. Compression has a colour of its own."""
    painted = PolyCollection(list(corners), cmap=_TENSION, norm=Normalize(0, most), edgecolors="face", linewidths=0.2)
    painted.set(array=values, rasterized=len(values) > _MOST_VECTOR)
    axes.add_collection(painted)
    _finish(rings, caption, axes)
    bar = axes.figure.colorbar(painted, ax=axes, shrink=0.8, extend="min" if values.min() < 0 else "neither")
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize=7.5, colors=style.MUTED, length=2)


def _finish(rings: list[Floats], caption: str, axes: Any) -> None:
    axes.add_collection(PolyCollection(rings, facecolors="none", edgecolors=style.INK, linewidths=0.7))
    axes.set_aspect("equal")
    axes.margins(0.02)
    axes.autoscale_view()
    axes.set_axis_off()
    axes.set_title(caption, fontsize=9.5, color=style.INK)
