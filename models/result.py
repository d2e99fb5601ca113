"""The checked and labelled answer to a problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, cast

from kingpost.models.check import Check
from kingpost.models.display import result_html
from kingpost.models.problem import Problem
from kingpost.models.values import IdMap

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unsolved"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """What `solve` returns. It holds a design only if that design passed the check.

    `optimal`: checked, and within the gap of a proven bound. `feasible`: checked, not proven.
    `infeasible`, `unbounded`: proven. `unsolved`: no checked design.
    """

    problem: Problem
    status: Status
    termination: str
    check: Check
    method: str
    design: Any = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    solver: str | None = None
    seed: int = 0
    interrupted: bool = False
    seconds: Mapping[str, float] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, Any] = field(default_factory=dict)
    duals: Mapping[str, Any] = field(default_factory=dict)
    history: tuple[Mapping[str, Any], ...] = ()

    @property
    def nodes(self) -> IdMap[tuple[float, ...]]:
        """Coordinates by node id."""
        return self._table("nodes")

    @property
    def members(self) -> IdMap[tuple[int | str, int | str]]:
        """End nodes by member id."""
        return self._table("members")

    @property
    def areas(self) -> IdMap[float]:
        """Areas by member id. A removed member is absent or has area 0."""
        return self._table("areas")

    def _table(self, name: str) -> IdMap[Any]:
        return cast("IdMap[Any]", getattr(self.design, name, IdMap()))

    def __repr__(self) -> str:
        figures = {self.problem.goal: self.objective, "bound": self.bound}
        shown = "".join(f", {name}={value:.7g}" for name, value in figures.items() if value is not None)
        return f"Result({self.status}{shown}, method={self.method!r})"

    _repr_html_ = result_html
