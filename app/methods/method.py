"""One row of the table of methods."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from kingpost.methods.sizes import BY_SOLVERS, LISTED, SizeLimit
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem
from kingpost.models.run import Outcome, Run
from kingpost.models.values import settle

_LINEAR_MODEL = "kingpost.solvers.linear_model:solve_linear_model"


@dataclass(frozen=True)
class Method:
    """A way to solve problems of one kind.

    `run` and `formulate` may be given as "module:function", so that listing methods imports no solver.
    """

    name: str
    summary: str
    run: Callable[[Any, Run], Outcome] | str = _LINEAR_MODEL
    """Takes the formulation if the method has one, else the problem. The default solves a linear Pyomo model."""
    honours: Collection[str] = ()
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
    size_limits: Sequence[SizeLimit] | None = None
    """The largest trusses or frames that it takes. None means the usual limits for its model and class of solver."""

    def __post_init__(self) -> None:
        if self.run == _LINEAR_MODEL:
            if not self.formulate:
                raise InputError(f"{self.name} has nothing to run; give run, or formulate for a linear model", "method")
            settle(self, solvers=self.solvers or "lp")

    def refusal(self, problem: Problem) -> str | None:
        """Why it does not apply to the problem, if it does not."""
        if problem.kind != self.kind:
            return f"is for {self.kind} problems"
        if beyond := sorted(problem.features - {*self.honours, *self.needs}):
            return f"cannot honour: {', '.join(beyond)}"
        if lacking := sorted(set(self.needs) - problem.features):
            return f"needs: {', '.join(lacking)}"
        limits = self._size_limits() if problem.kind in ("truss", "frame") else ()
        return next(filter(None, (limit.excess(problem) for limit in limits)), None)

    def _size_limits(self) -> Sequence[SizeLimit]:
        if self.size_limits is not None:
            return self.size_limits
        if self.formulate and self.solvers in BY_SOLVERS:
            return BY_SOLVERS[self.solvers]
        return LISTED if isinstance(self.run, str) and self.run.startswith("kingpost.") else ()

    def volunteers(self, problem: Problem) -> bool:
        return self.automatic(problem) if callable(self.automatic) else self.automatic


def resolved(function: Callable[..., Any] | str) -> Callable[..., Any]:
    return resolve_name(function) if isinstance(function, str) else function
