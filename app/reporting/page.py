"""`report`: a result as one web page that needs nothing else."""

import base64
import io
from collections.abc import Iterator, Mapping
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

import kingpost
from kingpost.files.writing import write_text
from kingpost.formulations.formulation import Formulation
from kingpost.models import display
from kingpost.models.errors import InputError
from kingpost.models.result import Result
from kingpost.plots.figure import plot
from kingpost.reporting.convergence import draw_convergence
from kingpost.reporting.drawing import drawing
from kingpost.reporting.mathml import mathml
from kingpost.reporting.path import require_report_path

_FIELDS = ("virtual_displacements", "mechanism", "hinges", "case_weights")
_MOST_PLACES = 4
_MOST_CONFLICTING = 12


def report(result: Result, path: str | Path, *, formulation: Formulation | None = None) -> None:
    """Write a page with the drawing, the check, the prices, the convergence history and the formulation.

    A result does not hold its model. Pass the `formulation` that was solved to show the rows that you added to it.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result, got {result!r:.60}; call kingpost.solve first", "result")
    if formulation is not None and not isinstance(formulation, Formulation):
        raise InputError(f"expected what kingpost.formulate returns, got {formulation!r:.60}", "formulation")
    require_report_path(path)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"mathml": mathml, "figure": _figure}
    page = environment.from_string(_asset("page.html")).render(
        result=result,
        problem=result.problem,
        verdict=display.VERDICTS[result.status],
        about=display.problem_rows(result.problem),
        figures=display.result_figures(result),
        method=display.method_in_words(result),
        ratios=sorted(result.check.ratios.items(), key=lambda item: -item[1].ratio),
        prices=list(_prices(result.duals)),
        most_conflicting=_MOST_CONFLICTING,
        metrics={name: value for name, value in result.metrics.items() if isinstance(value, Real | str)},
        convergence=_image(draw_convergence(result), "svg"),
        style=Markup(_asset("page.css")),
        script=Markup(_asset("drawing.js")),
        **_pictures(result),
        **_mathematics(result, formulation),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return (files("kingpost.reporting") / name).read_text(encoding="utf-8")


def _figure(value: object, digits: int = 5) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    return f"{float(value):.{digits}g}" if isinstance(value, Real) else str(value)


def _image(figure: Figure | None, form: str) -> str | None:
    if figure is None:
        return None
    image = io.BytesIO()
    figure.savefig(image, format=form, dpi=150)
    return f"data:image/{form.replace('svg', 'svg+xml')};base64,{base64.b64encode(image.getvalue()).decode()}"


def _pictures(result: Result) -> dict[str, Any]:
    """The live drawing if there is one, and the picture if it shows more: modes, a mechanism or hinges."""
    live, picture, remarks = None, None, []
    try:
        live = drawing(result)
    except InputError as error:
        remarks.append(f"No forces: {error.message}")
    if live is None or "frequencies" in result.metrics or {"mechanism", "hinges"} & set(result.duals):
        try:
            picture = _image(plot(result), "png")
        except InputError as error:
            remarks.append(f"No picture: {error.message}")
    return {"drawing": live, "picture": picture, "remarks": remarks}


def _mathematics(result: Result, formulation: Formulation | None) -> dict[str, Any]:
    try:
        explained = kingpost.explain(formulation) if formulation else kingpost.explain(result.problem, result.method)
    except InputError as error:
        return {"explanation": None, "unexplained": error.message}
    return {"explanation": explained}


def _prices(duals: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """For each limit its price everywhere at once, and its dearest places. Added rows are limits of their own."""
    for key, places in duals.items():
        if key in _FIELDS or not isinstance(places, Mapping) or not all(isinstance(p, Real) for p in places.values()):
            continue
        ranked = sorted(places.items(), key=lambda item: -abs(item[1]))
        if key == "added":
            yield from ({"key": name, "total": price, "places": [], "more": 0} for name, price in ranked)
        elif ranked:
            more = max(len(ranked) - _MOST_PLACES, 0)
            yield {"key": key, "total": sum(places.values()), "places": ranked[:_MOST_PLACES], "more": more}
