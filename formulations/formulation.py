"""A problem together with its algebraic model."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(eq=False)
class Formulation:
    """`model` is a real Pyomo or CVXPY model in the problem's units. Add rows to it, then pass this to `solve`."""

    problem: Any
    model: Any
    method: str = field(default="", kw_only=True)
    """The method that made it and will solve it."""

    @property
    def customised(self) -> bool:
        """Whether the user has added rows or changed bounds."""
        return False

    def broken_rows(self, design: Any) -> list[str]:
        """The names of the user's added rows that a design is seen to break."""
        return []

    def require_own_objective(self) -> None:
        """Raise if the objective was replaced: bounds on it would say nothing about the problem's."""
