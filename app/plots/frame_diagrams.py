"""Moment diagrams and plastic mechanisms of a frame."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import evaluate
from kingpost.models.values import Floats
from kingpost.plots import style
from kingpost.plots.frame_symbols import MOST_LABELS, draw_frame
from kingpost.plots.panel import Panel

# The greatest ordinate, in printer's points.
_DEPTH = 26.0
_LABEL_GAP = (38.0, 22.0)


def draw_moments(panel: Panel, problem: FrameProblem, bending: Floats, case: int) -> None:
    """On the side in tension, to one scale for all the cases."""
    frame, spans = problem.structure, problem.spans
    draw_frame(panel, problem)
    largest = float(spans.largest(bending).max())
    if largest <= 1e-9 * np.abs(problem.loading.nodal).max() * frame.lengths.min():
        return
    outward = -spans.across[spans.member, None] * min(_DEPTH / panel.scale, 0.2 * panel.size) / largest

    def ordinates(places: Floats) -> tuple[Floats, Floats, Floats]:
        base = frame.coordinates[frame.ends[spans.member, :1]] + places[..., None] * frame.spans[spans.member, None]
        values = evaluate(bending[case], places)
        return base, base + values[..., None] * outward, values

    base, curve, _ = ordinates(np.linspace(spans.start, spans.end, 21, axis=1))
    outline = np.concatenate([base[:, :1], curve, base[:, -1:]], axis=1)
    panel.faces(outline, [to_rgba(style.TENSION, 0.18)], layer=1, name="moments")
    panel.lines(curve, style.TENSION, 1.0, layer=2, name="moment curves")
    panel.explain("moment, on the tension side", color=style.TENSION, linewidth=1.0)

    base, tips, values = ordinates(spans.critical(bending[case]))
    base, tips, values = base.reshape(-1, 2), tips.reshape(-1, 2), np.abs(values.ravel())
    written = np.empty((0, 2))
    for k in np.argsort(-values, kind="stable")[: 20 * MOST_LABELS]:
        clear = (np.abs(written - tips[k]) * panel.scale > _LABEL_GAP).any(axis=1).all()
        if clear and values[k] > 0.2 * largest and len(written) < MOST_LABELS:
            written, away = np.vstack([written, tips[k]]), tips[k] - base[k]
            panel.label(tips[k], style.number(values[k]), style.TENSION, away / np.linalg.norm(away))


def draw_mechanism(
    panel: Panel, problem: FrameProblem, field: Mapping[str, Sequence[float]], hinges: Sequence[Mapping[str, Any]]
) -> None:
    """Members stay straight between their plastic hinges."""
    frame = problem.structure
    draw_frame(panel, problem, 1.0, style.IDLE)
    velocity = np.array([field[str(node)][:2] for node in frame.nodes])
    at, turn = (np.array([hinge[key] for hinge in hinges]) for key in ("at", "rotation"))
    owner = np.array([frame.member_index[hinge["member"]] for hinge in hinges])

    def move(member: int, places: Floats) -> tuple[Floats, Floats]:
        shares, own = np.column_stack([1 - places, places]), owner == member
        kink = np.minimum(np.outer(places, 1 - at[own]), np.outer(1 - places, at[own])) @ turn[own]
        sag = np.outer(kink * frame.lengths[member], problem.spans.across[member])
        return shares @ frame.coordinates[frame.ends[member]], shares @ velocity[frame.ends[member]] - sag

    bars = [move(member, np.unique([0.0, 1.0, *at[owner == member]])) for member in range(frame.member_count)]
    fastest = max(np.abs(moved).max() for _, moved in bars)
    scale = min(_DEPTH / panel.scale, 0.12 * panel.size) / fastest if fastest else 0.0
    shapes = [points + scale * moved for points, moved in bars]
    segments = np.concatenate([np.stack([shape[:-1], shape[1:]], axis=1) for shape in shapes])
    panel.lines(segments, style.NEUTRAL, 1.8, layer=4, name="mechanism")
    # A hinge at an end is drawn just inside its own member.
    inset = np.minimum(4 / panel.scale / frame.lengths[owner], 0.2)
    sites = [move(member, place[None]) for member, place in zip(owner, np.clip(at, inset, 1 - inset), strict=True)]
    look = {"marker": "o", "markersize": 6.5, "markerfacecolor": style.COMPRESSION, "markeredgecolor": style.PAPER}
    panel.marks(np.vstack([points + scale * moved for points, moved in sites]), layer=8, name="plastic hinges", **look)
    panel.explain("plastic hinge", linestyle="", **look)
