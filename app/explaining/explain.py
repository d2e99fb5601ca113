"""`explain`: the mathematics of a problem, as a method states it."""

import re
from collections.abc import Iterable
from pkgutil import resolve_name

from kingpost.explaining.components import Parts, caveat, entry_of, maximizes, model_parts, totals
from kingpost.explaining.explanation import Entry, Explanation, Section
from kingpost.formulations.formulation import Formulation
from kingpost.formulations.notation import SYMBOLS
from kingpost.methods.method import Method
from kingpost.methods.sizes import members_by_cases
from kingpost.methods.table import choose, list_methods
from kingpost.models.display import counted
from kingpost.models.errors import InputError, listing
from kingpost.models.problem import Problem, require_solvable
from kingpost.solving import formulate

# Members times load cases. Beyond these a model takes seconds to build, and the problem is stated without one.
_MOST, _MOST_CROSSING = 10_000, 1_000
RELAXATION = "topology-relaxation"
_STATED = ("truss", "frame", "site", "membrane")
HEADINGS = {
    "set": "Sets",
    "symbol": "Parameters and symbols",
    "variable": "Variables",
    "definition": "Definitions",
    "objective": "Minimise",
    "constraint": "Subject to",
    "added": "Added rows",
}


def explain(problem: Problem | Formulation, method: str | None = None) -> Explanation:
    """The sets, symbols, variables, objective and constraints of the method named, or of the one `solve` would use.

    A formulation is explained as it stands, with the rows that were added to it.
    """
    if isinstance(problem, Formulation):
        return _of_model(problem, method_of(problem, method))
    require_solvable(problem)
    chosen = choose(problem, method)
    most = _MOST_CROSSING if "a crossing rule" in problem.features else _MOST
    if chosen.formulate and model_size(problem) <= most:
        return _of_model(formulate(problem, chosen.name), chosen)
    return _of_statement(problem, chosen)


def method_of(formulation: Formulation, name: str | None) -> Method:
    """The method that made a formulation, or the one named if it uses the same model."""
    chosen = choose(formulation.problem, name or formulation.method or None)
    if name and chosen.formulate != choose(formulation.problem, formulation.method or None).formulate:
        raise InputError(f"{chosen.name} would not use this model; pass the problem itself", "method")
    return chosen


def model_size(problem: Problem) -> int:
    """Members times load cases for a truss, and zero for other kinds."""
    return members_by_cases(problem) if problem.kind == "truss" else 0


def _of_model(formulation: Formulation, method: Method) -> Explanation:
    notes = [totals(formulation), caveat(formulation)]
    if method.name == RELAXATION:
        notes.append("This method lets each binary variable take any value from 0 to 1.")
    return _assembled(formulation.problem, method, notes, model_parts(formulation), maximizes(formulation))


def _of_statement(problem: Problem, method: Method) -> Explanation:
    if problem.kind not in _STATED:
        raise InputError(f"{method.name} has no model, and {problem.kind} problems have no statement", "method")
    if method.formulate:
        note = "The model is too large to build for an explanation, so this is the problem that it expresses."
    else:
        note = "It builds no Pyomo or CVXPY model; this is the problem that it works on."
        if others := [other.name for other in list_methods(problem) if other.formulate]:
            note += f" Methods with a model: {listing(others)}."
    return _assembled(problem, method, [note], _stated_parts(problem, method), problem.maximizes)


def _stated_parts(problem: Problem, method: Method) -> Parts:
    for line in resolve_name(f"kingpost.formulations.{problem.kind}.statement:statement")(problem, method.name):
        if line.size == 0:
            continue
        if line.size is None:
            yield line.role, entry_of(line.name, line.doc)
        else:
            size = counted(line.size, "row") if line.role == "constraint" else f"{line.size:,}"
            yield line.role, entry_of(line.name, line.doc, size)


def _assembled(problem: Problem, method: Method, notes: list[str], parts: Parts, maximise: bool) -> Explanation:
    entries: dict[str, list[Entry]] = {role: [] for role in HEADINGS}
    for role, entry in parts:
        entries[role].append(entry)
    entries["symbol"][:0] = _symbols_used(problem.kind, [entry for group in entries.values() for entry in group])
    headings = HEADINGS | ({"objective": "Maximise"} if maximise else {})
    sections = tuple(
        Section(headings[role], tuple(group), displayed=role not in ("set", "symbol", "variable"))
        for role, group in entries.items()
        if group
    )
    title = problem.title or f"A {problem.kind} problem"
    title += f" ({problem.units})" if problem.units else ""
    # Such a summary makes sense only below its neighbour in the table.
    summary = "" if method.summary.startswith("The same") else f": {method.summary}"
    return Explanation(title, method.name, (f"Method {method.name}{summary}.", *filter(None, notes)), sections)


def _symbols_used(kind: str, entries: Iterable[Entry]) -> list[Entry]:
    formulas = [entry.math for entry in entries]
    text = " ; ".join(formulas)
    return [
        Entry("", meaning, symbol)
        for symbol, meaning in SYMBOLS.get(kind, {}).items()
        if symbol not in formulas
        and re.search(rf"(?<![a-zA-Z\\^]){re.escape(symbol)}(?![a-zA-Z_]|\^(?!\\top|2))", text)
    ]
