"""What a solver adapter reports, with stop reason, solution and bound kept apart."""

from dataclasses import dataclass, field
from typing import Literal

from kingpost.models.values import Floats

Stop = Literal[
    "converged",
    "infeasible",
    "unbounded",
    "infeasible or unbounded",
    "time limit",
    "work limit",
    "interrupted",
    "error",
]


@dataclass(frozen=True, eq=False)
class Answer:
    """The answer to a `LinearProgram`, in the program's own scaled terms."""

    solver: str
    stop: Stop
    words: str
    """The solver's own status."""
    x: Floats | None = None
    duals: Floats | None = None
    """Row multipliers: the change in the objective for a unit rise of the row's active side."""
    objective: float | None = None
    bound: float | None = None
    counts: dict[str, int] = field(default_factory=dict)
    """Iterations or nodes."""

    @property
    def termination(self) -> str:
        return f"{self.stop} ({self.solver}: {self.words})"

    @property
    def proof(self) -> Literal["infeasible", "unbounded"] | None:
        return self.stop if self.stop in ("infeasible", "unbounded") else None
