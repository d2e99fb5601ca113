"""One row of the table of methods."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from kingpost.models.problem import Problem
from kingpost.models.run import Outcome, Run

# The most members × load cases of a truss or frame, by the class of solver for which a method builds a model.
_MOST_MODELLED = {"lp": 500_000, "socp": 500_000, "milp": 100_000, "minlp": 100_000}
# A crossing rule has rows for pairs of members.
_MOST_CROSSING = 5_000
# These methods solve, or relax, a mixed-integer model whatever their class of solver.
_MIXED_INTEGER = ("topology-relaxation", "branch-and-bound", "bilinear")
# The most independent areas of the methods that keep dense matrices over them.
_MOST_DENSE = {"sqp": 5_000, "shape": 1_000}
# About 5 GB at either limit.
_DENSE_PENCIL, _MOST_VIBRATING, _MOST_VIBRATING_DOFS = ("frequency-sdp", "frequency-interior"), 12_000, 6_000
# These never list all the candidates.
_MEMBER_ADDING = ("layout", "compliance-lp", "compliance-adding")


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
        return self._excess(problem) if problem.kind in ("truss", "frame") else None

    def _excess(self, problem: Any) -> str | None:
        """The size limit that a truss or a frame is over. Nothing is built to find that out."""
        for size, most, what in self._sizes(problem):
            if size > most:
                return f"takes up to {most:,} {what}, and this has {size:,}"
        return None

    def _sizes(self, problem: Any) -> Iterator[tuple[int, int, str]]:
        from kingpost.models.truss.structure import MOST_LISTED_MEMBERS

        if self.name in _MEMBER_ADDING:
            return
        structure, members = problem.structure, problem.structure.member_count
        if self.name in _DENSE_PENCIL:
            yield members, _MOST_VIBRATING, "members"
            yield problem.fixed.size, _MOST_VIBRATING_DOFS, "displacements"
        if self.name in _MOST_DENSE:
            groups = structure.groups.values() if "groups" in problem.features else ()
            yield members - sum(len(group) - 1 for group in groups), _MOST_DENSE[self.name], "independent areas"
        model = "milp" if self.name in _MIXED_INTEGER else self.solvers
        if self.formulate and model in _MOST_MODELLED:
            yield members * max(len(problem.cases), 1), _MOST_MODELLED[model], "members × load cases"
            if "a crossing rule" in problem.features:
                yield members, _MOST_CROSSING, "members under a crossing rule"
        if isinstance(self.run, str) and self.run.startswith("kingpost."):
            yield members, MOST_LISTED_MEMBERS, "members"

    def volunteers(self, problem: Problem) -> bool:
        return self.automatic(problem) if callable(self.automatic) else self.automatic


def resolved(function: Callable[..., Any] | str) -> Callable[..., Any]:
    return resolve_name(function) if isinstance(function, str) else function
