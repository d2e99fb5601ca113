"""One row of the table of methods."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from kingpost.models.problem import Problem
from kingpost.models.run import Outcome, Run


@dataclass(frozen=True)
class Method:
    """A way to solve problems of one kind.

    `run` and `formulate` may be given as "module:function", so that listing methods imports no solver.
    """

    name: str
    summary: str
    run: Callable[[Any, Run], Outcome] | str
    """Takes the formulation if the method has one, else the problem."""
    honours: Collection[str]
    """The problem features that it can keep. A problem with any other is refused."""
    needs: Collection[str] = ()
    """Features without which it does not apply."""
    kind: str = "truss"
    formulate: Callable[[Any], Any] | str | None = None
    solvers: str | None = None
    """The class of solver that it calls: "lp", "milp", "socp", "sdp" or "minlp"."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Its own options, with their defaults."""
    automatic: bool | Callable[[Any], bool] = True
    """Whether `solve` may choose it unasked, perhaps depending on the problem."""

    def refusal(self, problem: Problem) -> str | None:
        """Why it does not apply to the problem, if it does not."""
        if problem.kind != self.kind:
            return f"is for {self.kind} problems"
        if beyond := sorted(problem.features - {*self.honours, *self.needs}):
            return f"cannot honour: {', '.join(beyond)}"
        if lacking := sorted(set(self.needs) - problem.features):
            return f"needs: {', '.join(lacking)}"
        return None

    def volunteers(self, problem: Problem) -> bool:
        return self.automatic(problem) if callable(self.automatic) else self.automatic


def resolved(function: Callable[..., Any] | str) -> Callable[..., Any]:
    return resolve_name(function) if isinstance(function, str) else function
