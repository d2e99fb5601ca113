"""A result in a few lines, for a problem of any kind."""

from numbers import Integral, Real
from typing import TYPE_CHECKING

from kingpost.cli.terminal import Cell, show, show_table

if TYPE_CHECKING:
    from kingpost.models.check import Check
    from kingpost.models.result import Result

_STATUSES = {
    "optimal": ("optimal (checked, and within the gap of a proven bound)", "bold green"),
    "feasible": ("feasible (checked, not proven optimal)", "bold yellow"),
    "infeasible": ("infeasible (proven)", "bold red"),
    "unbounded": ("unbounded (proven)", "bold red"),
    "unsolved": ("unsolved (no checked design)", "bold red"),
}
# A limit used to this share or more is shown as governing.
_GOVERNING = 0.999


def figure(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):.7g}"
    return str(value)


def show_summary(result: "Result") -> None:
    problem = result.problem
    if heading := " ".join(filter(None, (problem.title, problem.units and f"({problem.units})"))):
        show(heading, "bold")
    rows: list[tuple[Cell, Cell]] = [("status", _STATUSES[result.status])]
    if result.objective is not None:
        rows.append(("objective", (f"{problem.goal} {figure(result.objective)}", "bold")))
    if result.objective is not None or result.bound is not None:
        rows.append(("bound", "none proven" if result.bound is None else figure(result.bound)))
    if result.gap is not None:
        rows.append(("gap", f"{round(100 * result.gap, 7):.3g} %"))
    if result.design is not None:
        rows += _limits(result.check)
    rows += [("warning", (warning, "yellow")) for warning in result.check.warnings]
    rows.append(("method", f"{result.method} with {result.solver}" if result.solver else result.method))
    if result.termination:
        rows.append(("stopped", result.termination))
    if "total" in result.seconds:
        rows.append(("time", f"{result.seconds['total']:.2f} s"))
    show_table(rows)


def _limits(check: "Check") -> list[tuple[Cell, Cell]]:
    ranked = sorted(check.ratios.items(), key=lambda item: -item[1].ratio)
    rows: list[tuple[Cell, Cell]] = [("check", "passed")]
    rows += [
        ("governing", f"{name} {worst.ratio:.4f}" + (f" ({worst.where})" if worst.where else ""))
        for name, worst in ranked
        if worst.ratio >= _GOVERNING
    ]
    if slack := [f"{name} {worst.ratio:.4f}" for name, worst in ranked if worst.ratio < _GOVERNING]:
        rows.append(("slack", ", ".join(slack)))
    return rows
