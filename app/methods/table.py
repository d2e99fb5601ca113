"""The one table of methods, in order of preference."""

from importlib import import_module

from kingpost.methods.method import Method
from kingpost.models.errors import InputError, listing, suggestion
from kingpost.models.problem import Problem

_SUBJECTS = (
    "layout",
    "plastic",
    "compliance",
    "frequency",
    "topology",
    "resizing",
    "sizing",
    "shape",
    "elastic",
    "frame",
    "catalogue",
    "site",
    "membrane",
)
_TABLE: list[Method] = [row for name in _SUBJECTS for row in import_module(f"kingpost.methods.{name}").METHODS]


def list_methods(problem: Problem | None = None) -> tuple[Method, ...]:
    """All methods, or those that apply to a problem."""
    return tuple(method for method in _TABLE if problem is None or not method.refusal(problem))


def register_method(method: Method) -> None:
    """Add a method. `solve` chooses it unasked only where no earlier one applies."""
    if any((known.name, known.kind) == (method.name, method.kind) for known in _TABLE):
        raise InputError(f"there is already a {method.kind} method {method.name!r}; choose another name", "method")
    _TABLE.append(method)


def choose(problem: Problem, name: str | None, with_model: bool = False) -> Method:
    """The method named, or the best that applies. It honours everything that the problem asks for."""
    able = [method for method in list_methods(problem) if method.formulate or not with_model]
    if name is None:
        willing = [method for method in able if method.automatic]
        if willing:
            # One that would leave such a problem to others takes it where there are none.
            return next((method for method in willing if method.volunteers(problem)), willing[0])
        if able:
            raise InputError(f"no method is the default here; name one of {listing(m.name for m in able)}", "method")
        raise InputError(_none_applies(problem), "design")
    named = [method for method in _TABLE if method.name.lower() == name.strip().lower()]
    if not named:
        known = (method.name for method in _TABLE if method.kind == problem.kind)
        raise InputError(f"there is no method {name!r}; {suggestion(name, known)}", "method")
    if method := next((method for method in named if method in able), None):
        return method
    nearest = min(named, key=lambda method: method.kind != problem.kind)
    cure = f"use {listing((method.name for method in able), 20)}" if able else "no method applies to this problem"
    raise InputError(f"{nearest.name} {nearest.refusal(problem) or 'has no algebraic model'}; {cure}", "method")


def _none_applies(problem: Problem) -> str:
    def distance(method: Method) -> int:
        return len(problem.features - {*method.honours, *method.needs}) + len(set(method.needs) - problem.features)

    nearest = sorted((method for method in _TABLE if method.kind == problem.kind), key=distance)[:2]
    reasons = "; ".join(f"{method.name} {method.refusal(problem)}" for method in nearest)
    return f"no method honours all that this problem asks; the nearest: {reasons}"
