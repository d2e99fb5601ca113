"""`plot`: the picture of a result, a problem or a formulation of any kind."""

from importlib import import_module
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

from kingpost.files.writing import atomic
from kingpost.formulations.formulation import Formulation
from kingpost.heuristics import Annealed, History
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem
from kingpost.models.result import Result
from kingpost.plots.formats import require_picture_path
from kingpost.plots.history import draw_history

# For each kind of problem, the module that has draw(problem, result, case, mode).
_KINDS = {
    "truss": "kingpost.plots.truss",
    "frame": "kingpost.plots.frame",
    "site": "kingpost.plots.site",
    "membrane": "kingpost.plots.membrane",
}
_DOTS_PER_INCH = 200


def plot(
    item: Result | Problem | Formulation | Annealed[Any] | OptimizeResult | History,
    path: str | Path | None = None,
    *,
    case: int | str | None = None,
    mode: int | None = None,
) -> Figure:
    """Draw a result, a problem or a formulation, and save it if `path` names a .png, .svg or .pdf file.

    `case` names the one load case to show, and `mode` the one mode shape, counted from 1.
    What `anneal` or `minimize` returns is drawn as the history of its search.
    A .gif path animates the search for a site layout.
    """
    history = getattr(item, "history", item)
    if isinstance(history, History):
        if case is not None or mode is not None:
            raise InputError("a search has no load cases or modes; leave them out", "case" if mode is None else "mode")
        form = None if path is None else require_picture_path(path, "search")
        return _saved(draw_history(history), path, form)
    problem: Any = item.problem if isinstance(item, Result | Formulation) else item
    if not hasattr(problem, "features") or isinstance(problem, type):
        raise InputError(f"expected a result, a problem or a formulation, got {item!r:.60}; see kingpost.load")
    if problem.kind not in _KINDS:
        raise InputError(f"a {problem.kind} problem has no picture; only these do: {', '.join(_KINDS)}", "kind")
    form = None if path is None else require_picture_path(path, problem.kind)
    result = item if isinstance(item, Result) else None
    figure: Figure = import_module(_KINDS[problem.kind]).draw(problem, result, case, mode)
    if form == "gif":
        import_module("kingpost.plots.site_animation").animate(result, path)
        return figure
    return _saved(figure, path, form)


def _saved(figure: Figure, path: str | Path | None, form: str | None) -> Figure:
    if path is not None:
        with atomic(path) as temporary:
            figure.savefig(temporary, format=form, dpi=_DOTS_PER_INCH)
    return figure
