"""The entries of a Pyomo or CVXPY model, read from the `doc` of its parts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from kingpost.explaining.explanation import Entry
from kingpost.formulations.formulation import Formulation
from kingpost.formulations.notation import read_doc
from kingpost.models.display import counted
from kingpost.models.errors import InputError

Parts = Iterator[tuple[str, Entry]]
"""Each entry with its role: one of `notation.Role`, or "added"."""

_SHOWN, _LONGEST = 5, 160


def entry_of(name: str, doc: str | None, size: str = "", code: Sequence[str] = ()) -> Entry:
    return Entry(name, *read_doc(doc), size, tuple(code))


def is_pyomo(formulation: Formulation) -> bool:
    return hasattr(formulation.model, "component_objects")


def caveat(formulation: Formulation) -> str:
    """How the model differs from the problem, if it does."""
    return getattr(formulation.model if is_pyomo(formulation) else formulation, "doc", None) or ""


def model_parts(formulation: Formulation) -> Parts:
    return _pyomo_parts(formulation) if is_pyomo(formulation) else _cvxpy_parts(formulation)


def maximizes(formulation: Formulation) -> bool:
    if not is_pyomo(formulation):
        return bool(formulation.model.objective.NAME == "maximize")
    from pyomo.environ import Objective

    return any(not goal.is_minimizing() for goal in formulation.model.component_data_objects(Objective, active=True))


def totals(formulation: Formulation) -> str:
    model = formulation.model
    if not is_pyomo(formulation):
        variables = counted(sum(variable.size for variable in model.variables()), "variable")
        return f"A CVXPY model with {variables}."
    from pyomo.environ import Constraint, Var

    columns = list(model.component_data_objects(Var))
    rows = sum(1 for _ in model.component_data_objects(Constraint, active=True))
    whole = sum(variable.is_integer() for variable in columns)
    integers = f", {whole:,} of them integer," if whole else ""
    return f"A Pyomo model with {counted(len(columns), 'variable')}{integers} and {counted(rows, 'row')}."


def _pyomo_parts(formulation: Any) -> Parts:
    import pyomo.environ as pyo

    model = formulation.model
    added = defaultdict(list)
    for row in getattr(formulation, "added_rows", ()):
        added[row.parent_component().name].append(row)
    for role, kind in (("set", pyo.Set), ("symbol", pyo.Param), ("definition", pyo.Expression)):
        for part in model.component_objects(kind):
            yield role, entry_of(part.name, part.doc, f"{len(part):,}" if role == "set" or part.is_indexed() else "")
    for part in model.component_objects(pyo.Var):
        yield "variable", entry_of(part.name, part.doc, _variables(list(part.values())))
    for part in model.component_objects(pyo.Objective, active=True):
        own = _own_objective(formulation)
        code = [] if own else _code([goal.expr for goal in part.values()])
        yield "objective", entry_of(part.name, part.doc if own else "Your own", "", code)
    for part in model.component_objects(pyo.Constraint, active=True):
        mine = added.get(part.name, [])
        if own_rows := sum(row.active for row in part.values()) - len(mine):
            yield "constraint", entry_of(part.name, part.doc, counted(own_rows, "row"))
        if mine:
            doc = "Added to the model" if own_rows or not part.doc else part.doc
            yield "added", entry_of(part.name, doc, counted(len(mine), "row"), _code([row.expr for row in mine]))
    if changed := getattr(formulation, "rebounded", ()):
        ranges = [f"{v.name} = {v.value}" if v.fixed else f"{v.name} in {_range(*v.bounds)}" for v in changed]
        yield (
            "added",
            entry_of("bounds", "Fixed or given other bounds", counted(len(changed), "variable"), _code(ranges)),
        )


def _variables(variables: list[Any]) -> str:
    count, bounds = f"{len(variables):,}", {variable.bounds for variable in variables}
    if variables and all(variable.is_integer() for variable in variables):
        return f"{count} {'binary' if all(variable.is_binary() for variable in variables) else 'integer'}"
    if len(bounds) != 1:
        return f"{count} bounded" if bounds else count
    return f"{count} free" if (ends := _range(*bounds.pop())) == "(-∞, ∞)" else f"{count} in {ends}"


def _range(lower: float | None, upper: float | None) -> str:
    left = "(-∞" if lower is None or lower == -math.inf else f"[{lower:g}"
    return f"{left}, " + ("∞)" if upper is None or upper == math.inf else f"{upper:g}]")


def _cvxpy_parts(formulation: Any) -> Parts:
    from cvxpy.constraints import PSD, SOC

    def size(row: Any) -> str:
        if isinstance(row, PSD):
            return "a matrix of order " + f"{row.expr.shape[0]:,}"
        return counted(row.num_cones(), "cone") if isinstance(row, SOC) else counted(row.size, "row")

    model, problem = formulation.model, formulation.problem
    if problem.kind == "truss":
        yield "set", entry_of("members", "Candidate members: $i$", f"{problem.structure.member_count:,}")
        if any("^k" in getattr(variable, "doc", "") for variable in model.variables()):
            yield "set", entry_of("cases", "Load cases: $k$", f"{len(problem.cases):,}")
    for role, leaves in (("symbol", model.parameters()), ("variable", model.variables())):
        for leaf in sorted(leaves, key=lambda leaf: leaf.id):
            yield role, entry_of(leaf.name(), getattr(leaf, "doc", "Your own"), f"{leaf.size:,}")
    doc = getattr(model.objective, "doc", None)
    yield "objective", entry_of("objective", doc or "Your own", "", [] if doc else _code([model.objective.expr]))
    added = getattr(formulation, "added_rows", None)
    number = {row.id: n for n, row in enumerate(added.constraints if added else (), 1)}
    for row in model.constraints:
        if row.id in number:
            yield "added", entry_of(f"row {number[row.id]}", "Added to the model", size(row), _code([row]))
        else:
            yield "constraint", entry_of(getattr(row, "component", ""), getattr(row, "doc", ""), size(row))


def _own_objective(formulation: Formulation) -> bool:
    try:
        formulation.require_own_objective()
    except InputError:
        return False
    return True


def _code(rows: Sequence[object]) -> list[str]:
    lines = [" ".join(str(row).split()) for row in rows[:_SHOWN]]
    lines = [line if len(line) <= _LONGEST else f"{line[: _LONGEST - 45]} ... {line[-40:]}" for line in lines]
    return [*lines, f"and {len(rows) - _SHOWN:,} more"] if len(rows) > _SHOWN else lines
