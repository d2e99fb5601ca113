"""The chart of a result's history."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from kingpost.models.display import goal_in_words
from kingpost.models.result import Result
from kingpost.plots import style
from kingpost.plots.history import dress
from kingpost.plots.sheet import Picture

_MOST_PANELS = 2
_MOST_MARKED = 40

Series = tuple[list[float], list[float]]


def draw_convergence(result: Result) -> Figure | None:
    """The objective and the bound against time, with their gap or the method's other figures. None for one step."""
    rows = result.history
    proof = {name: found for name in ("objective", "bound") if (found := _series(rows, name))[0]}
    panels = [(goal_in_words(result.problem), proof)] if proof else []
    if len((gaps := _gaps(rows))[0]) > 1:
        panels.append(("relative gap", {"gap": gaps}))
    others = dict.fromkeys(key for row in rows for key, value in row.items() if isinstance(value, float))
    for key in others:
        if key not in ("seconds", "objective", "bound") and len((found := _series(rows, key))[0]) > 1:
            panels.append((key.replace("_", " "), {key: found}))
    if len(rows) < 2 or not (panels := panels[:_MOST_PANELS]):
        return None
    figure = Picture(figsize=(10, 3.1), facecolor=style.PAPER, layout="constrained")
    for axes, (label, lines) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        for name, (times, values) in lines.items():
            colour, marker = style.COMPRESSION if name == "bound" else style.TENSION, "o" * (len(times) <= _MOST_MARKED)
            axes.plot(times, values, drawstyle="steps-post", color=colour, marker=marker, markersize=3, label=name)
        shown = np.concatenate([values for _, values in lines.values()])
        if shown.min() > 0 and shown.max() > 100 * shown.min():
            axes.set_yscale("log")
        if lines is proof:
            axes.legend(frameon=False, fontsize=8.5)
        dress(axes, label)
        axes.yaxis.label.set_parse_math(False)
        axes.set_xlabel("seconds", fontsize=9, color=style.MUTED)
    return figure


def _known(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _series(rows: Sequence[Mapping[str, Any]], key: str) -> Series:
    known = [row for row in rows if _known(row.get(key)) and _known(row.get("seconds"))]
    return [row["seconds"] for row in known], [row[key] for row in known]


def _gaps(rows: Sequence[Mapping[str, Any]]) -> Series:
    both = (row for row in rows if _known(row.get("bound")) and _known(row.get("objective")) and row["objective"])
    gaps = ({**row, "gap": abs(1 - row["bound"] / row["objective"])} for row in both)
    return _series([row for row in gaps if row["gap"] > 1e-14], "gap")
