"""The picture of a frame: its sections, and for each load case its loads, moments and plastic hinges."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from kingpost.models.errors import InputError, suggestion
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.limit_analysis import LimitAnalysis
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.statics import Statics
from kingpost.models.result import Result
from kingpost.models.values import Floats, Id, as_id
from kingpost.plots import style
from kingpost.plots.frame_diagrams import draw_mechanism, draw_moments
from kingpost.plots.frame_symbols import draw_frame, draw_frame_loads, draw_sections
from kingpost.plots.heading import notes
from kingpost.plots.panel import Panel
from kingpost.plots.sheet import Sheet

_MOST_CASES = 3


def draw(problem: FrameProblem, result: Result | None, case: Id | None, mode: int | None) -> Figure:
    if mode is not None:
        raise InputError("frames have no mode shapes; leave it out", "mode")
    if case is not None and as_id(case, "case") not in problem.cases:
        cure = suggestion(case, problem.cases) if problem.cases else "the problem has no loads, so leave it out"
        raise InputError(f"there is no load case {case!r}; {cure}", "case")
    cases = list(range(len(problem.cases))) if case is None else [problem.cases.index(as_id(case, "case"))]
    solved = result if result and result.design is not None else None
    design = solved.design if solved else problem.given_design
    remarks = [f"The first {_MOST_CASES} of {len(cases)} load cases are shown"] if len(cases) > _MOST_CASES else []
    subject = f"Frame of {problem.structure.member_count:,} member{'s' * (problem.structure.member_count != 1)}"
    bending = None
    if design is not None and cases:
        plastic = problem.plastic if solved else problem.design.behaviour == "plastic"
        try:
            bending = _moments(problem, design, plastic)
            subject += f" · {'plastic' if plastic else 'elastic'} moments"
        except InputError as error:
            remarks.append(f"No moments: {error}")

    views: list[tuple[str, Callable[[Panel], None]]] = []
    for k in cases[:_MOST_CASES]:
        name = style.shortened(problem.cases[k], 18)
        weight = ", with self-weight" if problem.spans.gravity.any() else ""
        views.append((f"Load case {name}{weight}", partial(draw_frame_loads, problem=problem, case=k)))
        if bending is not None:
            factor = f" × {style.number(design.load_factor)}" if design and design.load_factor != 1 else ""
            views.append(
                (f"Moments, case {name}{factor}", partial(draw_moments, problem=problem, bending=bending, case=k))
            )
    for k in cases[:_MOST_CASES]:
        key = str(problem.cases[k])
        if solved and (hinges := solved.duals.get("hinges", {}).get(key)):
            field = (solved.duals.get("mechanism") or solved.duals["virtual_displacements"])[key]
            kind = "Collapse mechanism" if problem.maximizes else "Plastic hinges"
            show = partial(draw_mechanism, problem=problem, field=field, hinges=hinges)
            views.append((f"{kind}, case {style.shortened(key, 18)}", show))
    if design is not None and (sized := [name for name in ("A", "Zp") if not design.lacking(name)]):
        views.append((f"Sections, {sized[0]}", partial(draw_sections, problem=problem, sizes=design[sized[0]])))
    views = views or [("", partial(draw_frame, problem=problem))]
    lines, captions = [*notes(problem, result, subject), *remarks], [caption for caption, _ in views]
    sheet = Sheet(problem.title or "Frame", lines, captions, problem.structure.coordinates)
    for (_, show_view), panel in zip(views, sheet.panels, strict=True):
        show_view(panel)
    return sheet.finish()


def _moments(problem: FrameProblem, design: FrameDesign, plastic: bool) -> Floats:
    if not plastic:
        return Statics(Equilibrium(problem), design).bending
    if not np.isfinite(problem.stress_limit).all():
        raise InputError("is needed as the yield stress", "limits.stress")
    return LimitAnalysis(Equilibrium(problem), design).diagrams()[1]
