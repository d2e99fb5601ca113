"""The picture of a truss: which views it has, and what each of them shows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from kingpost.models.display import counted
from kingpost.models.errors import InputError, MechanismError, suggestion
from kingpost.models.result import Result
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.limit_analysis import plastic_forces
from kingpost.models.truss.modes import modal_analysis
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Floats, Id, as_id, count
from kingpost.plots import style
from kingpost.plots.domain import draw_domain, extent
from kingpost.plots.heading import notes
from kingpost.plots.panel import Panel
from kingpost.plots.sheet import Sheet
from kingpost.plots.symbols import draw_loads, draw_masses, draw_supports
from kingpost.plots.truss_members import draw_backdrop, draw_candidates, draw_design, draw_displaced, draw_given_shape

_MOST_CASES = 6
_MOST_MODES = 5
_MOST_MECHANISMS = 2
# Optimised eigenvalues coincide only to the solver's accuracy.
_REPEATED = 2e-3


@dataclass(frozen=True)
class _View:
    caption: str
    draw: Callable[[Panel], None]


def draw(problem: TrussProblem, result: Result | None, case: Id | None, mode: int | None) -> Figure:
    design = result.design if result and result.design is not None else problem.given_design
    cases = _chosen_cases(problem, case)
    if design is None:
        if mode is not None:
            raise InputError("there is no design to vibrate; plot a solved result, or give the problem areas", "mode")
        subject = f"Ground structure of {problem.structure.member_count:,} candidate members"
        views, remarks = _load_views(problem, None, None, cases), list[str]()
    else:
        solved = result if result and result.design is not None else None
        subject, views, remarks = _design_views(problem, design, solved, cases, case, mode)
    lines = [*notes(problem, result, subject), *remarks]
    points = extent(problem.structure)
    if design is not None:
        points = np.concatenate([points, design.truss.coordinates])
    sheet = Sheet(problem.title or "Truss", lines, [view.caption for view in views], points)
    for view, panel in zip(views, sheet.panels, strict=True):
        draw_domain(panel, problem.structure)
        view.draw(panel)
    return sheet.finish()


def _chosen_cases(problem: TrussProblem, case: Id | None) -> list[int]:
    if case is None:
        return list(range(len(problem.cases)))
    if (name := as_id(case, "case")) not in problem.cases:
        cure = suggestion(name, problem.cases) if problem.cases else "the problem has no loads, so leave it out"
        raise InputError(f"there is no load case {name!r}; {cure}", "case")
    return [problem.cases.index(name)]


def _design_views(
    problem: TrussProblem,
    design: TrussDesign,
    result: Result | None,
    cases: list[int],
    case: Id | None,
    mode: int | None,
) -> tuple[str, list[_View], list[str]]:
    """What is drawn in words, the views, and remarks on what could not be drawn."""
    subject = counted(int(design.present.sum()), "member")
    subject = subject if result else f"Given design of {subject}"
    vibrates = len(problem.eigenvalue_limits) > 0 or problem.goal == "frequency"
    stiffness = Stiffness(problem, design)
    views, remarks = [], []
    if mode is None or case is not None:
        # Unless it is stated to be plastic, a given design is shown as it stands in service.
        plastic = problem.plastic if result else problem.design.behaviour == "plastic"
        plastic = plastic and bool(np.isfinite(problem.stress_limits(design.truss)).all())
        forces = None
        try:
            if cases:
                forces = plastic_forces(stiffness) if plastic else static_analysis(stiffness).forces
                subject += f" · {'plastic' if plastic else 'elastic'} forces"
        except MechanismError as error:
            remarks.append(f"No forces: {error.message}")
        views += _load_views(problem, design, forces, cases)
        if result and "mechanism" in result.duals:
            views += _mechanism_views(problem, design, result, cases)
    if mode is not None:
        views += _mode_views(stiffness, count(mode, "mode", 1))
    elif vibrates and case is None:
        try:
            views += _mode_views(stiffness, None)
        except InputError as error:
            remarks.append(f"No modes: {error.message}")
    return subject, views, remarks


def _load_views(
    problem: TrussProblem, design: TrussDesign | None, forces: Floats | None, cases: list[int]
) -> list[_View]:
    def show(shown: list[int], panel: Panel) -> None:
        points = (problem.structure if design is None else design.truss).coordinates
        if design is None:
            draw_candidates(panel, problem.structure)
        else:
            draw_design(panel, design, None if forces is None else forces[shown])
            if np.array_equal(points, problem.structure.coordinates):
                draw_backdrop(panel, problem.structure, design)
            elif problem.shape:
                draw_given_shape(panel, problem.truss)
        _draw_symbols(panel, problem, design, points, shown)

    if not cases:
        return [_View("", partial(show, []))]
    if len(cases) > _MOST_CASES:
        return [_View(f"All {len(cases)} load cases", partial(show, cases))]
    weight = ", with self-weight" if problem.loads and problem.unit_weight.any() else ""
    return [_View(f"Load case {style.shortened(problem.cases[k], 20)}{weight}", partial(show, [k])) for k in cases]


def _mechanism_views(problem: TrussProblem, design: TrussDesign, result: Result, cases: list[int]) -> list[_View]:
    """The collapse mechanism of each governing case. The other cases have none."""
    truss = design.truss

    def show(case: int, field: Floats, panel: Panel) -> None:
        ends = truss.ends[design.present]
        stretch = np.sum((field[ends[:, 1]] - field[ends[:, 0]]) * truss.spans[design.present], axis=1)
        stretch /= truss.lengths[design.present] * np.abs(field).max()
        states = (stretch > 1e-6) + 2 * (stretch < -1e-6)
        palette = {"rigid": style.NEUTRAL, "tension": style.TENSION, "compression": style.COMPRESSION}
        for state in np.unique(states):
            name = list(palette)[state]
            panel.explain(name, color=palette[name], linewidth=3)
        moved = draw_displaced(panel, design, field, to_rgba_array(list(palette.values()))[states])
        _draw_symbols(panel, problem, design, moved, [case])

    tables = [result.duals["mechanism"][str(name)] for name in problem.cases]
    fields = np.array([[table[str(node)] for node in truss.node_ids] for table in tables])
    governing = [k for k in cases if np.abs(fields[k]).max() > 1e-6 * np.abs(fields).max()]
    return [
        _View(f"Collapse mechanism, case {style.shortened(problem.cases[k], 18)}", partial(show, k, fields[k]))
        for k in governing[:_MOST_MECHANISMS]
    ]


def _mode_views(stiffness: Stiffness, mode: int | None) -> list[_View]:
    """The mode asked for; or else those with a limit, and any that share the frequency of the last."""
    problem, design = stiffness.problem, stiffness.design
    if not problem.material.E:
        raise InputError("mode shapes need a stiffness; give material.E", "mode")
    last = mode or max(len(problem.eigenvalue_limits), 1)
    try:
        modes = modal_analysis(stiffness, last + _MOST_MODES)
    except (np.linalg.LinAlgError, RuntimeError):
        raise InputError("the truss is too close to a mechanism for its modes to be found; brace it", "mode") from None
    values = modes.eigenvalues
    if not len(values):
        raise InputError("nothing that can move has mass; give material.density or masses", "mode")
    if mode and mode > len(values):
        raise InputError(f"there is no mode {mode}; choose from 1 to {len(values)}", "mode")
    same = np.isclose(values[:, None], values, rtol=_REPEATED, atol=0)

    def show(index: int, panel: Panel) -> None:
        colours = to_rgba_array([style.NEUTRAL]).repeat(design.present.sum(), axis=0)
        moved = draw_displaced(panel, design, modes.shapes[index], colours)
        _draw_symbols(panel, problem, design, moved, [])

    def caption(index: int) -> str:
        remark = " (mechanism)" if not values[index] else " (repeated)" if same[index].sum() > 1 else ""
        return f"Mode {index + 1}: {style.number(modes.frequencies[index])} Hz{remark}"

    shown = [mode - 1] if mode else np.flatnonzero(same[:last].any(axis=0))[:_MOST_MODES].tolist()
    return [_View(caption(index), partial(show, index)) for index in shown]


def _draw_symbols(
    panel: Panel, problem: TrussProblem, design: TrussDesign | None, points: Floats, cases: list[int]
) -> None:
    """Supports stand where the design has its nodes at rest. Masses and loads go with the displaced `points`."""
    if design is None:
        draw_supports(panel, points, problem.fixed)
    else:
        draw_supports(panel, design.truss.coordinates, problem.fixed, design.degree > 0)
    draw_masses(panel, points, problem.nodal_mass)
    if cases:
        case, node = np.nonzero(problem.load[cases].any(axis=2))
        largest = float(np.linalg.norm(problem.load, axis=2).max())
        draw_loads(panel, points[node], problem.load[cases][case, node], largest)
