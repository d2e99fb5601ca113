"""The picture of a membrane: its surface and curvatures, then its stresses and cutting patterns."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure

from kingpost.models.errors import InputError
from kingpost.models.membrane.curvature import Curvature
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.result import Result
from kingpost.models.values import Floats, Id
from kingpost.plots import style
from kingpost.plots.heading import notes
from kingpost.plots.membrane_patterns import pattern_rows
from kingpost.plots.panel import view_axes
from kingpost.plots.sheet import Picture, heading_lines

_WIDTH = 8.0
_PANEL_COLOURS = ("#a9cbe3", "#f0d9a8", "#b5dbc9", "#e3c1d5", "#d3d6da", "#edbfa0")
_SIGNED = LinearSegmentedColormap.from_list("signed", [style.COMPRESSION, "#f7f7f7", style.TENSION])
_MOST_EDGED = 4000


def draw(problem: MembraneProblem, result: Result | None, case: Id | None, mode: int | None) -> Figure:
    if case is not None or mode is not None:
        raise InputError("a membrane has no load cases or modes; leave them out", "case" if mode is None else "mode")
    design, mesh = result.design if result else None, problem.mesh
    vertices = mesh.vertices if design is None else design.vertices
    curvature = Curvature.of(mesh, vertices)
    gaussian = np.where(mesh.on_boundary | problem.on_seam, np.nan, curvature.gaussian)
    mean = np.where(mesh.on_boundary, np.nan, curvature.mean)
    field = partial(_field, problem, vertices)
    rows: list[tuple[float, list[Callable[[Any], None]]]] = [
        (3.4, [partial(_surface, problem, vertices)]),
        (
            2.9,
            [
                partial(field, gaussian, "Gaussian curvature, off the seams", 1e-3 / mesh.size**2),
                partial(field, mean, "Mean curvature", 1e-3 / mesh.size),
            ],
        ),
    ]
    if result and (front := result.metrics.get("pareto")):
        rows[0][1].append(partial(_front, front, problem.design.constraint))
    rows += pattern_rows(design.patterns if design else None)
    count = problem.panel_count
    subject = f"{len(mesh.triangles):,} triangles in {count} panel{'s' * (count != 1)}"
    return _page(problem.title, notes(problem, result, subject), rows)


def _page(title: str, remarks: Sequence[str], rows: list[tuple[float, list[Callable[[Any], None]]]]) -> Figure:
    """The heading, then rows of pictures. Each row has its height in inches."""
    heading = heading_lines(title, remarks)
    top = 0.32 + sum(size / 48 for _, size, _ in heading)
    height = top + sum(inches for inches, _ in rows) + 0.15
    figure = Picture(figsize=(_WIDTH, height), facecolor=style.PAPER)
    figure.set_layout_engine("constrained", rect=(0.025, 0.15 / height, 0.95, 1 - (top + 0.15) / height))
    y = height - 0.22
    for line, size, colour in heading:
        figure.text(0.3 / _WIDTH, y / height, line, va="top", **style.lettering(line, size, colour))
        y -= size / 48
    grid = figure.add_gridspec(len(rows), 1, height_ratios=[inches for inches, _ in rows])
    for position, (_, pictures) in enumerate(rows):
        cells = grid[position].subgridspec(1, len(pictures))
        for column, picture in enumerate(pictures):
            picture(figure.add_subplot(cells[column]))
    return figure


def _surface(problem: MembraneProblem, vertices: Floats, axes: Any) -> None:
    normals = problem.mesh.area_vectors(vertices / problem.mesh.size)
    light = np.abs(normals @ (np.array([0.35, 0.55, 0.76]) @ view_axes())) / np.linalg.norm(normals, axis=1)
    colours = to_rgba_array(_PANEL_COLOURS)[problem.panel_of % len(_PANEL_COLOURS)]
    colours[:, :3] *= np.minimum(0.6 + 0.45 * light[:, None], 1)
    shade = (0.88, 0.88, 0.88, 1) if len(colours) <= _MOST_EDGED else 1
    spans = " × ".join(style.number(span, 3) for span in np.ptp(vertices, axis=0))
    _paint(problem, vertices @ view_axes().T, colours, colours * shade, axes, f"Surface, {spans} in x, y and z")


def _field(problem: MembraneProblem, vertices: Floats, values: Floats, caption: str, least: float, axes: Any) -> None:
    """Each triangle has the mean of those of its corners that have a value."""
    corners = values[problem.mesh.triangles]
    shown = np.nansum(corners, axis=1) / np.maximum(np.isfinite(corners).sum(axis=1), 1)
    most = max(float(np.quantile(np.abs(shown), 0.99)), least)
    scale = ScalarMappable(Normalize(-most, most), _SIGNED)
    upward = problem.mesh.area_vectors(vertices / problem.mesh.size)[:, 2]
    in_plan = (upward > 0).all() or (upward < 0).all()
    colours = scale.to_rgba(shown)
    points = vertices if in_plan else vertices @ view_axes().T
    _paint(problem, points, colours, colours, axes, caption + " (plan)" * bool(in_plan))
    bar = axes.figure.colorbar(scale, ax=axes, shrink=0.8, extend="both" if np.abs(shown).max() > most else "neither")
    bar.outline.set_visible(False)
    bar.set_ticks([-most, 0, most], labels=[style.number(tick, 2) for tick in (-most, 0, most)])
    bar.ax.tick_params(labelsize=7.5, colors=style.MUTED, length=2)


def _paint(problem: MembraneProblem, points: Floats, colours: Any, edges: Any, axes: Any, caption: str) -> None:
    """Triangles from the back to the front, with the seams and the frame among them. Column 2 points at the eye."""
    mesh = problem.mesh
    seams = mesh.edges[np.concatenate([np.empty(0, int), *problem.seams])]
    lines = np.concatenate([seams, mesh.boundary_edges])[:, [0, 1, 1]]
    shapes = points[np.concatenate([mesh.triangles, lines])]
    depth = shapes[:, :, 2].mean(axis=1)
    # A line is drawn after every triangle that touches it.
    nearest = np.full(len(points), -np.inf)
    np.maximum.at(nearest, mesh.triangles, depth[: len(mesh.triangles), None])
    depth[len(mesh.triangles) :] = nearest[lines].max(axis=1)
    order, ink = np.argsort(depth, kind="stable"), np.repeat(to_rgba_array(style.INK), len(lines), axis=0)
    widths = np.repeat([0.3, 0.7, 1.5], [len(mesh.triangles), len(seams), len(mesh.boundary_edges)])
    painted = PolyCollection(
        list(shapes[order, :, :2]),
        facecolors=np.concatenate([colours, ink])[order],
        edgecolors=np.concatenate([edges, ink])[order],
        linewidths=widths[order],
        joinstyle="round",
        rasterized=len(shapes) > 5 * _MOST_EDGED,
    )
    axes.add_collection(painted)
    axes.set_aspect("equal")
    axes.margins(0.02)
    axes.autoscale_view()
    axes.set_axis_off()
    axes.set_title(caption, fontsize=9.5, color=style.INK)


def _front(rows: Sequence[Mapping[str, float]], name: str, axes: Any) -> None:
    rows = sorted(rows, key=lambda row: row["weight"])
    axes.plot([row[name] for row in rows], [row["gaussian_error"] for row in rows], "o-", color=style.TENSION, ms=4)
    for row in rows[:: 1 + len(rows) // 12]:
        place = row[name], row["gaussian_error"]
        axes.annotate(f"{row['weight']:.2g}", place, (4, 4), textcoords="offset points", size=7.5, color=style.MUTED)
    axes.set_title("Trade-off, by weight", fontsize=9.5, color=style.INK)
    axes.set_xlabel(name.replace("_", " "), fontsize=8.5, color=style.MUTED)
    axes.set_ylabel("Gaussian error", fontsize=8.5, color=style.MUTED)
    axes.tick_params(labelsize=7.5, colors=style.MUTED, length=2)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(style.IDLE)
