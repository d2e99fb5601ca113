"""The picture of a trace: a curve for one variable, a contour map for two, and the history for more."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kingpost.files.writing import atomic
from kingpost.models.values import Floats
from kingpost.plots.formats import require_picture_path
from kingpost.plots.style import COMPRESSION, IDLE, INK, LOAD, REVERSING, TENSION
from kingpost.teaching.penalties import PENALTIES, penalised
from kingpost.teaching.stopping import lengths
from kingpost.teaching.trace import Trace

_FEASIBLE = "#dcedf7"


def draw(trace: Trace, path: str | Path | None) -> Figure:
    form = None if path is None else require_picture_path(path)
    figure = Figure(figsize=(6.4, 5.4), layout="constrained")
    axes = figure.add_subplot()
    {1: _curve, 2: _map}.get(trace.x.size, _history)(axes, trace)
    steps = len(trace.iterates) - 1
    axes.set_title(f"{trace.method}: {trace.status} after {steps} step{'s' * (steps != 1)}, F = {trace.objective:.6g}")
    axes.title.set_fontsize(10)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    if path is not None:
        with atomic(path) as temporary:
            figure.savefig(temporary, format=form, dpi=200)
    return figure


def _curve(axes: Axes, trace: Trace) -> None:
    program, points = trace._program, trace.iterates[:, 0]
    margin = 0.6 * np.ptp(points) or 1.0
    grid = np.linspace(points.min() - margin, points.max() + margin, 400)

    def along(function: Callable[[Floats], float]) -> Floats:
        return np.ma.masked_invalid([function(x) for x in grid[:, None]])

    axes.plot(grid, along(program.objective), color=INK, label="F")
    _path(axes, trace, points, trace.objectives)
    low, high = axes.get_ylim()
    if program.inequalities:
        inside = np.all([along(h) <= 0 for h in program.inequalities], axis=0)
        frame = axes.get_xaxis_transform()
        axes.fill_between(grid, 0, 1, where=inside, transform=frame, color=_FEASIBLE, zorder=0, label="feasible")
    if trace.method in PENALTIES:
        for row, colour in zip(trace.details[1:], (TENSION, LOAD, REVERSING), strict=False):
            values = along(partial(penalised, program, PENALTIES[trace.method], row["r"]))
            axes.plot(grid, values, "--", color=colour, linewidth=1, label=f"F*, r = {row['r']:g}")
            high = max(high, float(np.ma.filled(values.min() + 0.3 * (high - low), high)))
    axes.set(xlabel="$x$", ylabel="$F$", xlim=grid[[0, -1]], ylim=(low, high))


def _map(axes: Axes, trace: Trace) -> None:
    program, points = trace._program, trace.iterates
    # A square window with equal scales, so that right angles look right.
    # It also takes in the nearest point of each linearised constraint that the last iterate breaks.
    normals = program.jacobian(trace.x)
    moves = normals * (program.excess(program.values(trace.x)) / lengths(normals) ** 2)[:, None]
    shown = np.vstack([points, trace.x - moves])
    middle, half = (shown.min(axis=0) + shown.max(axis=0)) / 2, 0.9 * np.ptp(shown, axis=0).max() or 1.0
    across, up = (np.linspace(centre - half, centre + half, 101) for centre in middle)

    def over(function: Callable[[Floats], float]) -> Floats:
        values = np.array([[function(np.array([a, b])) for a in across] for b in up])
        return np.where(np.isfinite(values), values, np.nan)

    heights = over(program.objective)
    if np.isfinite(heights).any():
        levels = np.unique(np.nanquantile(heights, np.linspace(0.08, 0.97, 10) ** 2))
        lines = axes.contour(across, up, heights, levels, colors=IDLE, linewidths=0.7, linestyles="solid")
        axes.clabel(lines, fmt="%.3g", fontsize=7)
    fields = [over(constraint) for constraint in program.constraints]
    split = len(program.equalities)
    for group, colour, label in ((fields[:split], LOAD, "G = 0"), (fields[split:], TENSION, "H = 0")):
        for field in group:
            if (field < 0).any() and (field > 0).any():
                axes.contour(across, up, field, [0], colors=colour, linewidths=1.3)
        if group:
            axes.plot([], [], color=colour, label=label)
    if program.inequalities and ((worst := np.max(fields[split:], axis=0)) < 0).any():
        axes.contourf(across, up, worst, [np.nanmin(worst), 0], colors=_FEASIBLE, zorder=0)
        axes.fill([], [], color=_FEASIBLE, label="all H ≤ 0" if split else "feasible")
    _path(axes, trace, points[:, 0], points[:, 1])
    axes.set(xlabel="$x_1$", ylabel="$x_2$", xlim=across[[0, -1]], ylim=up[[0, -1]], aspect="equal")


def _history(axes: Axes, trace: Trace) -> None:
    _path(axes, trace, np.arange(len(trace.iterates), dtype=float), trace.objectives)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="step", ylabel="$F$")


def _path(axes: Axes, trace: Trace, across: Floats, up: Floats) -> None:
    axes.plot(across, up, "o-", color=COMPRESSION, markersize=3.5, linewidth=1.2, label="iterates")
    axes.plot(across[0], up[0], "s", color=INK, markerfacecolor="white", label="start")
    marker, label = ("*", "solution") if trace.converged else ("X", "last point")
    axes.plot(across[-1], up[-1], marker, color=INK, markersize=10, label=label)
