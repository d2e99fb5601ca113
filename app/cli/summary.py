"""A result in a few lines, for a problem of any kind."""

from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from kingpost.cli.terminal import Cell, show, show_table
from kingpost.models.errors import listing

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
# The metrics shown, by line and with their labels. The others are in the JSON.
_METRICS = {
    "design": {
        "members": "members",
        "volume": "volume",
        "mass": "mass",
        "compliance": "compliance",
        "buckling_factor": "buckling factor",
        "fixed_node_objective": "objective before simplifying",
    },
    "surface": {"area": "area", "gaussian_error": "Gaussian error", "mean_error": "mean error"},
    "patterns": {
        "mean_cov": "mean COV",
        "unoptimised_mean_cov": "before optimising",
        "flattening_error": "flattening error",
        "seam_mismatch": "seam mismatch",
        "wrinkled_triangles": "wrinkled triangles",
    },
    "search": {
        "kkt_residual": "KKT residual",
        "nlps": "NLPs",
        "lps": "LPs",
        "milps": "MILPs",
        "nodes": "branching nodes",
        **{name: name for name in ("branches", "candidates", "rounds", "starts", "iterations")},
        **{name: name for name in ("analyses", "evaluations")},
    },
}
_MOST_LISTED = 6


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
    rows += _figures(result)
    rows += [("warning", (warning, "yellow")) for warning in result.check.warnings]
    rows.append(("method", f"{result.method} with {result.solver}" if result.solver else result.method))
    if result.termination:
        rows.append(("stopped", result.termination))
    if "total" in result.seconds:
        rows.append(("time", f"{result.seconds['total']:.2f} s"))
    show_table(rows)


def _figures(result: "Result") -> list[tuple[Cell, Cell]]:
    metrics, lines = {name: value for name, value in result.metrics.items() if name != result.problem.goal}, {}
    for line, labels in _METRICS.items():
        # A count of zero says something of a design, but nothing of a search.
        shown = (name for name in labels if isinstance(metrics.get(name), Real) and (metrics[name] or line != "search"))
        lines[line] = ", ".join(f"{labels[name]} {_brief(metrics[name])}" for name in shown)
    search = lines.pop("search")
    if frequencies := metrics.get("frequencies"):
        lines["modes"] = f"{listing(map(_brief, frequencies), _MOST_LISTED)} Hz"
    lines |= {"moved": listing(_moved(result), _MOST_LISTED), "search": search}
    return [(line, text) for line, text in lines.items() if text]


def _moved(result: "Result") -> list[str]:
    """The coordinates that a shape design changed."""
    problem: Any = result.problem
    if result.design is None or "shape variables" not in problem.features:
        return []
    design: Any = result.design
    return [
        f"{axis} of {node} {_brief(old)} to {_brief(new)}"
        for node, given in problem.structure.nodes.items()
        for axis, old, new in zip("xyz", given, design.nodes[node], strict=False)
        if new != old
    ]


def _brief(value: float | None) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)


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
