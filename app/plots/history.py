"""The picture of a search: its costs and its temperature against the evaluations spent."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from kingpost.heuristics.history import History
from kingpost.plots import style
from kingpost.plots.sheet import Picture


def draw_history(history: History) -> Figure:
    """The costs, above the temperature if the search had one."""
    known = np.isfinite(history.temperature)
    heated = bool(known.any())
    figure = Picture(figsize=(8, 5.4 if heated else 4.2), facecolor=style.PAPER, layout="constrained")
    panels = figure.subplots(1 + heated, sharex=True, squeeze=False, height_ratios=[3, 1][: 1 + heated])[:, 0]
    draw_costs(panels[0], history)
    title = "No finite cost was found"
    if len(history) and np.isfinite(history.best[-1]):
        title = f"Best cost {style.number(history.best[-1], 6)} in {history.evaluations[-1]:,.0f} evaluations"
    panels[0].set_title(title, loc="left", fontsize=13, color=style.INK)
    if heated:
        panels[1].plot(
            history.evaluations[known], history.temperature[known], drawstyle="steps-pre", color=style.COMPRESSION
        )
        panels[1].set_yscale("log")
        dress(panels[1], "temperature")
    panels[-1].set_xlabel("evaluations", fontsize=9, color=style.MUTED)
    return figure


def draw_costs(axes: Any, history: History) -> None:
    """The best and the current cost, on a logarithmic scale if they span decades."""
    costs = np.concatenate([history.cost, history.best])
    costs = costs[np.isfinite(costs)]
    axes.plot(history.evaluations, history.best, drawstyle="steps-post", color=style.TENSION, label="best", zorder=3)
    if (known := np.isfinite(history.cost)).any():
        axes.plot(history.evaluations[known], history.cost[known], color=style.IDLE, linewidth=0.8, label="current")
        axes.legend(frameon=False, fontsize=8.5, loc="best")
    positive = costs[costs > 0]
    if len(positive) and costs.min() >= 0 and positive.max() > 100 * positive.min():
        if costs.min() > 0:
            axes.set_yscale("log")
        else:
            floor = 10 ** np.floor(np.log10(max(positive.min(), 1e-30 * positive.max())))
            axes.set_yscale("symlog", linthresh=floor, linscale=2)
            axes.yaxis.get_major_locator().set_params(numticks=8)
            axes.set_ylim(-0.3 * floor, 3 * positive.max())
    dress(axes, "cost")


def dress(axes: Any, label: str) -> None:
    axes.set_ylabel(label, fontsize=9, color=style.MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(style.IDLE)
    axes.tick_params(which="both", color=style.IDLE, labelcolor=style.MUTED, labelsize=8)
    axes.grid(color=style.FAINT, linewidth=0.6)
