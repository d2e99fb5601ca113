"""`analyze`: the response of a given design, for a problem of any kind."""

from pkgutil import resolve_name
from typing import Any

from kingpost.models.errors import InputError
from kingpost.models.problem import Problem
from kingpost.models.result import Result
from kingpost.models.values import count

# For each kind of problem, what makes an object with `to_dict()` from (problem, design, modes).
_KINDS = {
    "truss": "kingpost.models.truss.analysis:TrussAnalysis",
    "frame": "kingpost.models.frame.analysis:analyze",
}


def analyze(problem: Problem | Result, design: Any = None, *, modes: int | None = None) -> Any:
    """Analyse a result's design, a problem's given design, or `design`: a design or, for a truss, its areas.

    `modes` is how many frequencies and buckling factors of a truss to find, 3 by default.
    Raises `MechanismError` if a load is not carried.
    """
    if isinstance(problem, Result):
        if design is None and (design := problem.design) is None:
            raise InputError(f"the result is {problem.status}, so it holds no design to analyse; solve again")
        problem = problem.problem
    if not hasattr(problem, "features") or isinstance(problem, type):
        raise InputError(f"expected a problem or a result, got {problem!r:.60}; see kingpost.load")
    if problem.kind not in _KINDS:
        cure = "solve it, and the result has its figures and its check"
        cure += '; design.target = "given" keeps the surface as it is' * (problem.kind == "membrane")
        raise InputError(f"a {problem.kind} problem has no analysis, which is for trusses and frames; {cure}", "kind")
    return resolve_name(_KINDS[problem.kind])(problem, design, None if modes is None else count(modes, "modes"))
