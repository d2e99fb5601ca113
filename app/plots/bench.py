"""The pictures of a campaign: performance profiles and times to target."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from kingpost.benchmarking.journal import Row
from kingpost.benchmarking.scores import attempted, grouped, performance_ratios
from kingpost.plots import style
from kingpost.plots.sheet import Picture

Curves = Mapping[str, Sequence[float]]
"""By entrant, a figure for each run. It is infinite where the run failed."""

_COLOURS = (style.TENSION, style.COMPRESSION, style.LOAD, style.REVERSING, "#e69f00", style.INK, "#56b4e9")
_DASHES = ("-", "--", "-.", ":")
_MOST_PANELS = 9


def draw_profiles(rows: Sequence[Row]) -> Figure:
    panels = {name: performance_ratios(group) for name, group in grouped(attempted(rows), "group").items()}
    return _draw("Performance profiles", panels, "time over that of the fastest", "solved", start=1.0)


def draw_times_to_target(rows: Sequence[Row]) -> Figure:
    """By instance if there are several seeds and few instances, and otherwise by group."""
    ran = attempted(rows)
    by_instance = len(grouped(ran, "seed")) > 1 and len(grouped(ran, "instance")) <= _MOST_PANELS
    panels = {
        name: {
            entrant: [max(row["target_seconds"], 1e-4) if row["solved"] else math.inf for row in runs]
            for entrant, runs in grouped(group, "entrant").items()
        }
        for name, group in grouped(ran, "instance" if by_instance else "group").items()
    }
    return _draw("Time to reach the best known objective", panels, "seconds", "runs at the target")


def _draw(title: str, panels: Mapping[str, Curves], across: str, up: str, start: float | None = None) -> Figure:
    entrants = list(dict.fromkeys(name for curves in panels.values() for name in curves))
    # Curves often coincide, so each is thinner than those beneath it.
    looks: dict[str, dict[str, Any]] = {
        name: {
            "color": _COLOURS[place % len(_COLOURS)],
            "linestyle": _DASHES[place % len(_DASHES)],
            "linewidth": 2.6 - 1.2 * place / len(entrants),
        }
        for place, name in enumerate(entrants)
    }
    count = max(len(panels), 1)
    columns = min(count, 2 if count <= 4 else 3)
    lines = math.ceil(count / columns)
    labels = [style.shortened(name, 48) for name in entrants]
    width = max(4.4 * columns, 7.0)
    abreast = max(min(int(width / (0.075 * max(map(len, labels), default=0) + 0.75)), len(labels)), 1)
    height = 3.1 * lines + 0.6 + 0.22 * math.ceil(len(labels) / abreast)
    figure = Picture(figsize=(width, height), facecolor=style.PAPER, layout="constrained")
    figure.suptitle(title if panels else f"{title}: nothing was run", x=0.01, ha="left", fontsize=13, color=style.INK)
    for place, (name, curves) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(lines, columns, place)
        _steps(axes, curves, looks, start)
        runs = max(map(len, curves.values()))
        caption = f"{style.shortened(name, 36)} ({runs} run{'s' * (runs != 1)} each)"
        axes.set_title(caption, loc="left", **style.lettering(caption, 10))
        axes.set_xlabel(across, fontsize=9, color=style.MUTED)
        axes.set_ylabel(up, fontsize=9, color=style.MUTED)
    if entrants:
        handles = [Line2D([], [], **looks[name]) for name in entrants]
        blank = ["." for _ in labels]  # a legend drops labels that begin with an underscore
        legend = figure.legend(handles, blank, loc="outside lower center", ncols=abreast, frameon=False, handlelength=3)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, **style.lettering(label, 9))
    return figure


def _steps(axes: Any, curves: Curves, looks: Mapping[str, dict[str, Any]], start: float | None) -> None:
    finite = [value for values in curves.values() for value in values if value < math.inf] or [1.0]
    left = start or min(min(finite) / 1.5, max(finite) / 5)
    right = max(1.5 * max(finite), 2 * left)
    for name, values in curves.items():
        reached = sorted(value for value in values if value < math.inf)
        shares = [done / len(values) for done in range(len(reached) + 1)]
        axes.step([left, *reached, right], [*shares, shares[-1]], where="post", label=name, **looks[name])
    axes.set(xscale="log", xlim=(left, right), ylim=(-0.03, 1.03))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right < 300 * left else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: style.number(value)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(style.IDLE)
    axes.tick_params(which="both", color=style.IDLE, labelcolor=style.MUTED, labelsize=8)
    axes.grid(color=style.FAINT, linewidth=0.6)
