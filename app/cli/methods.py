"""`kingpost methods`."""

from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING, Annotated

import typer

import kingpost
from kingpost.cli.arguments import problem_path
from kingpost.cli.terminal import Cell, show, show_table, stdout_reserved
from kingpost.files.reading import naming
from kingpost.models.errors import InputError

if TYPE_CHECKING:
    from kingpost.methods.method import Method
    from kingpost.models.problem import Problem

_DISTRIBUTIONS = {"highs": "highspy", "scip": "pyscipopt"}
_COMMON_IN_PYOMO = ("baron", "bonmin", "cbc", "couenne", "cplex", "glpk", "gurobi", "ipopt", "mosek", "xpress")


def methods(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="Say which methods apply to this problem, and why not.")
    ] = None,
) -> None:
    """List the methods and the installed solvers."""
    if file is None:
        show("Methods", "bold")
        show_table([(f"  {method.name}", method.kind, _described(method)) for method in kingpost.list_methods()])
    else:
        path = problem_path(file)
        with naming(path):
            problem = kingpost.load(path)
            problem.require_solvable()
        show(f"Methods for {problem.title or file}", "bold")
        show_table(_verdicts(problem))
    show()
    show("Solvers", "bold")
    show_table(_solvers())


def _described(method: "Method") -> str:
    options = ", ".join(f"{name}={value}" for name, value in method.options.items())
    return f"{method.summary}; options: {options}" if options else method.summary


def _verdicts(problem: "Problem") -> list[tuple[Cell, ...]]:
    from kingpost.methods.table import choose
    from kingpost.solvers.adapters.installed import require_solver

    try:
        default = choose(problem, None)
    except InputError:
        default = None
    able: list[tuple[Cell, ...]] = []
    unable: list[tuple[Cell, ...]] = []
    for method in kingpost.list_methods():
        if method.kind != problem.kind:
            continue
        refusal = method.refusal(problem)
        try:
            require_solver(None, method.solvers, method.name)
        except InputError as error:
            refusal = refusal or error.message
        if refusal:
            unable.append((f"  {method.name}", ("no", "dim"), refusal))
        else:
            able.append((f"  {method.name}", ("default" if method is default else "yes", "green"), _described(method)))
    return able + unable


def _solvers() -> list[tuple[Cell, ...]]:
    from kingpost.solvers.adapters.installed import KNOWN, cvxpy_solvers, pyomo_has

    rows: list[tuple[Cell, ...]] = [
        (f"  {name}", _version(_DISTRIBUTIONS.get(name, name)), ", ".join(classes).upper())
        for name, classes in KNOWN.items()
    ]
    with stdout_reserved():
        others = dict.fromkeys(cvxpy_solvers() - set(KNOWN), "through CVXPY")
        others |= dict.fromkeys(filter(pyomo_has, _COMMON_IN_PYOMO), "through Pyomo")
    return rows + [(f"  {name}", "installed", route) for name, route in sorted(others.items())]


def _version(distribution: str) -> str:
    try:
        return version(distribution)
    except PackageNotFoundError:
        return "not installed"
