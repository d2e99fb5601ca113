"""What every teaching algorithm returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from kingpost.models.values import Floats
from kingpost.teaching.program import Program
from kingpost.teaching.tableau import Tableau

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Status = Literal["converged", "not a minimum", "iteration limit", "stalled", "diverged", "infeasible", "unbounded"]


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The iterates of one run, and why it ended. Print it for a table, or call `plot`."""

    method: str
    status: Status
    message: str
    iterates: Floats
    """One row for each point, from the start to the last."""
    details: tuple[Mapping[str, float], ...]
    """For each point, the method's own figures, such as the step length that led to it."""
    equality_multipliers: Floats
    inequality_multipliers: Floats
    _program: Program
    tableaux: tuple[Tableau, ...] = field(default=())

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def x(self) -> Floats:
        """The last point, which is a solution only if `converged`."""
        return np.array(self.iterates[-1])

    @property
    def objective(self) -> float:
        return self._program.objective(self.x)

    @property
    def objectives(self) -> Floats:
        return np.array([self._program.objective(x) for x in self.iterates])

    def plot(self, path: str | Path | None = None) -> "Figure":
        """Draw the iterates, and save the picture if `path` names a .png, .svg or .pdf file."""
        from kingpost.teaching.pictures import draw

        return draw(self, path)

    def __repr__(self) -> str:
        return f"<Trace of {self.method}: {self.status} after {len(self.iterates) - 1} steps, x = {self.x}>"

    def __str__(self) -> str:
        ending = f"{self.method}: {self.status}. {self.message}"
        if self.tableaux:
            return "\n\n".join([*map(str, self.tableaux), ending])
        names = list(dict.fromkeys(name for row in self.details for name in row))
        table = [["k", *(f"x{i + 1}" for i in range(self.x.size)), "F", *names]]
        for k, (x, value, row) in enumerate(zip(self.iterates, self.objectives, self.details, strict=True)):
            figures = (f"{row[name]:.4g}" if name in row else "" for name in names)
            table.append([str(k), *(f"{v:.7g}" for v in (*x, value)), *figures])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return "\n".join([*("  ".join(map(str.rjust, line, widths)).rstrip() for line in table), ending])
