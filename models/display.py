"""Problems and results in a few words: for `repr`, for notebooks and for reports."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kingpost.models.result import Result

Row = tuple[str, str]

VERDICTS = {
    "optimal": "checked, and within the gap of a proven bound",
    "feasible": "checked, not proven optimal",
    "infeasible": "proven to have no design",
    "unbounded": "proven to have no optimum",
    "unsolved": "no checked design",
}
_COLOURS = {"optimal": "#00795a", "feasible": "#a86400"}
_CELL = "text-align:left;vertical-align:top;padding:2px 14px 2px 0"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def problem_size(problem: Any) -> str:
    """What the problem is made of. Nothing is listed or generated to count it, except a membrane's mesh."""
    if problem.kind == "site":
        facilities = counted(len(problem.facilities), "facility", "facilities")
        return f"{len(problem.map)} × {len(problem.map[0])} cells, {facilities}"
    if problem.kind == "membrane":
        return f"{len(problem.mesh.vertices):,} vertices, {counted(len(problem.mesh.triangles), 'triangle')}"
    if problem.kind not in ("truss", "frame"):
        return problem.kind  # type: ignore[no-any-return]
    structure = problem.structure
    counts = {"node": len(structure.coordinates), "member": structure.member_count, "load case": len(problem.cases)}
    return ", ".join([f"{structure.dimension}D", *(counted(number, noun) for noun, number in counts.items())])


def goal_in_words(problem: Any) -> str:
    return str(problem.goal).replace("_", " ")


def problem_rows(problem: Any) -> list[Row]:
    asked = sorted(name for name in problem.features if not name.startswith(("minimize ", "maximize ")))
    rows = [
        (problem.kind, problem_size(problem)),
        ("maximize" if problem.maximizes else "minimize", goal_in_words(problem)),
        ("with", ", ".join(asked)),
        ("units", problem.units),
    ]
    return [row for row in rows if row[1]]


def result_figures(result: "Result") -> list[Row]:
    """The objective, the bound and the gap, as far as they are known."""
    rows = []
    if result.objective is not None:
        rows.append((goal_in_words(result.problem), f"{result.objective:.7g}"))
    if result.objective is not None or result.bound is not None:
        rows.append(("bound", "none proven" if result.bound is None else f"{result.bound:.7g}"))
    if result.gap is not None:
        rows.append(("gap", f"{round(100 * result.gap, 7):.3g} %"))
    return rows


def method_in_words(result: "Result") -> str:
    return f"{result.method} with {result.solver}" if result.solver else result.method


def problem_repr(problem: Any) -> str:
    title = f"{problem.title!r}, " if problem.title else ""
    return f"{type(problem).__name__}({title}{problem_size(problem)})"


def problem_html(problem: Any) -> str:
    return _table(f"<b>{escape(str(problem.title or type(problem).__name__))}</b>", problem_rows(problem))


def result_html(result: "Result") -> str:
    problem, check = result.problem, result.check
    ratios = sorted(check.ratios.items(), key=lambda item: -item[1].ratio)
    rows = [
        ("problem", " · ".join(filter(None, (str(problem.title), problem_size(problem), problem.units)))),
        *result_figures(result),
        *((f"{name} ratio", f"{r.ratio:.4f}" + (f" ({r.where})" if r.where else "")) for name, r in ratios),
        *(("warning", warning) for warning in check.warnings),
        ("method", method_in_words(result)),
        ("stopped", result.termination),
    ]
    colour = _COLOURS.get(result.status, "#c0392b")
    head = f'<b style="color:{colour}">{escape(result.status)}</b>: {VERDICTS[result.status]}'
    return _table(head, (row for row in rows if row[1]))


def _table(head: str, rows: Iterable[Row]) -> str:
    """`head` is markup, and the rows are text. The classes keep a notebook from typesetting text between dollars."""
    cells = "".join(
        f'<tr><th style="{_CELL};font-weight:normal;opacity:.7">{escape(name)}</th>'
        f'<td style="{_CELL}">{escape(text)}</td></tr>'
        for name, text in rows
    )
    return f'<div class="tex2jax_ignore mathjax_ignore"><div>{head}</div><table>{cells}</table></div>'
