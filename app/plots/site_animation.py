"""The search for a site layout, as a GIF."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from kingpost.files.writing import atomic
from kingpost.models.errors import InputError
from kingpost.models.result import Result
from kingpost.models.site.check import boxes_of
from kingpost.models.site.parts import SiteLayout
from kingpost.plots import style
from kingpost.plots.site import SitePage

_DOTS_PER_INCH = 90
_FRAME_MS, _LAST_FRAME_MS = 200, 3000


def animate(result: Result | None, path: str | Path) -> None:
    """One frame for each layout that the search kept in `metrics["frames"]`, and a long one for the answer."""
    if result is None or not (result.metrics.get("frames") or result.design):
        raise InputError("an animation shows a search, and here is none; solve first, or save a .png", file=str(path))
    problem: Any = result.problem
    scenes = [
        (frame["evaluations"], SiteLayout(dict(zip(problem.facilities, frame["layout"], strict=True))), "current")
        for frame in result.metrics.get("frames", ())
    ]
    if result.design is not None:
        scenes.append((result.metrics.get("evaluations", 0), result.design, "best"))
    page = SitePage(problem, result)
    page.figure.set_dpi(_DOTS_PER_INCH)
    canvas: Any = FigureCanvasAgg(page.figure)
    canvas.draw()
    background = canvas.copy_from_bbox(page.figure.bbox)
    below_map = page.figure.legends[0].get_window_extent().y0 / page.figure.bbox.height
    images = []
    for evaluations, layout, which in scenes:
        canvas.restore_region(background)
        artists = page.add_facilities(boxes_of(problem, layout))
        words = f"{evaluations:,} evaluations · {which} cost {style.number(problem.assess(layout).objective, 7)}"
        artists.append(page.figure.text(0.95, below_map, words, ha="right", va="top", **style.lettering(words, 9)))
        if page.costs:
            artists.append(page.costs.axvline(evaluations, color=style.COMPRESSION, linewidth=1))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")  # as in Picture.draw
            for artist in artists:
                page.figure.draw_artist(artist)
                artist.remove()
        pixels = Image.fromarray(np.array(canvas.buffer_rgba())[..., :3])
        images.append(pixels.quantize())
    durations = [*[_FRAME_MS] * (len(images) - 1), _LAST_FRAME_MS]
    with atomic(path) as temporary:
        images[0].save(temporary, format="GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
