"""`kingpost analyze`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import kingpost
from kingpost.cli.analysis_tables import show_analysis
from kingpost.cli.arguments import problem_path, require_outputs
from kingpost.cli.outputs import deliver, require_json_name
from kingpost.cli.status import DESIGN, NO_DESIGN
from kingpost.cli.terminal import note, stdout_reserved
from kingpost.files.reading import FORMAT, naming, read_document
from kingpost.models.errors import MechanismError
from kingpost.plots.formats import require_picture_path


def analyze(
    file: Annotated[
        str, Argument(metavar="FILE", help="A problem with a given design, a saved result, or a packaged example.")
    ],
    modes: Annotated[
        int | None, Option(metavar="N", min=0, help="Frequencies and buckling factors of a truss. Default: 3.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the analysis as one JSON object.")] = False,
    out: Annotated[str | None, Option(metavar="ANALYSIS.json", help="Save that object.")] = None,
    plot: Annotated[str | None, Option(metavar="FIGURE", help="Draw the design as .png, .svg or .pdf.")] = None,
) -> None:
    """Analyse a given design and check its limits.

    Exit status: 0 the loads are carried within the limits, 1 a mechanism or a limit exceeded, 2 bad input.
    """
    from kingpost.files.results import strict_json

    path = problem_path(file)
    with naming(path), stdout_reserved():
        require_outputs(path, {"--out": out, "--plot": plot})
        require_json_name(out, "an analysis")
        problem, item = _open(path)
        if plot is not None:
            require_picture_path(plot, problem.kind)
        document = {"format": FORMAT, "kind": problem.kind, "title": problem.title, "units": problem.units}
        try:
            document |= kingpost.analyze(item, modes=modes).to_dict()
        except MechanismError as error:
            note(f"{path}: {error.message}", "red")
            check = {"passed": False, "ratios": {}, "failures": [error.message], "warnings": []}
            document |= {"loose_nodes": error.nodes, "check": check}
    deliver(lambda: strict_json(document), lambda: _show(document), as_json, out)
    if plot is not None:
        with naming(path), stdout_reserved():
            kingpost.plot(item if item is problem else _relabelled(item), plot)
    raise typer.Exit(DESIGN if document.get("check", {}).get("passed", True) else NO_DESIGN)


def _open(path: Path) -> tuple[Any, Any]:
    """The problem, and what the file holds: that problem, or a result."""
    from kingpost.files.problems import holds_result, problem_from_dict

    document = read_document(path)
    if holds_result(document):
        result = kingpost.load_result(path)
        return result.problem, result
    problem = problem_from_dict(document, path.parent)
    return problem, problem


def _relabelled(result: Any) -> Any:
    """The stored design, pass or fail, under the status that it earns now."""
    from kingpost.files.rechecking import rechecked

    if (fresh := rechecked(result)).design is not None:
        return fresh
    check = replace(fresh.check, warnings=fresh.check.faults)
    return replace(fresh, design=result.design, objective=result.problem.assess(result.design).objective, check=check)


def _show(document: dict[str, Any]) -> None:
    """A mechanism has no tables."""
    if "cases" in document:
        show_analysis(document)
