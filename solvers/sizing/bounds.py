"""The proven bound of a sizing problem, from its linear relaxation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kingpost.formulations.sizing.relaxation import Relaxation
from kingpost.models.run import Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.linear import LARGE_LP, options_for_size, solve_program

_BISECTIONS = 10


@dataclass(eq=False)
class Bound:
    """The best bound so far, in the problem's units, and the areas at the relaxation's latest optimum."""

    relaxation: Relaxation
    run: Run
    value: float | None = None
    infeasible: bool = False
    area: Floats | None = None

    @property
    def is_cheap(self) -> bool:
        """Whether a solve takes little time beside a descent."""
        program = self.relaxation.program
        return len(program.group) * len(program.problem.cases) <= LARGE_LP

    def closes(self, objective: float) -> bool:
        return self.value is not None and abs(objective - self.value) <= max(self.run.gap, 1e-9) * objective

    def tighten(self, reached: float | None = None) -> None:
        """Solve the relaxation as it stands. `reached` is the objective of the best design."""
        program = self.relaxation.program
        if self.run.stopped:
            return
        answer = self._solve()
        self.infeasible |= answer.proof == "infeasible"
        if answer.x is not None:
            self.area = program.area_unit * np.maximum(answer.x[program.group], 0.0)
        if program.problem.maximizes:
            if reached:
                self._rule_out_frequencies(reached)
        elif answer.bound is not None and answer.bound > 0:
            self.value = max(self.value or 0.0, float(answer.bound * program.cost_unit))

    def _rule_out_frequencies(self, reached: float) -> None:
        """Bisect on the logarithm of the gap, for the least frequency that the relaxation cannot meet."""
        low, high = max(0.9 * self.run.gap, 1e-5), 10.0
        gap = low
        for _ in range(_BISECTIONS):
            hertz = reached * (1 + gap)
            if self._solve((2 * math.pi * hertz) ** 2).proof == "infeasible":
                high, self.value = gap, min(self.value or math.inf, hertz)
            else:
                low = gap
            if high <= low or self.run.stopped:
                break
            gap = math.sqrt(low * high)

    def _solve(self, eigenvalue: float = 0.0) -> Answer:
        with self.run.building():
            program = self.relaxation.linear_program(eigenvalue)
        # The solver and its options that the user chose are those of the method's own steps.
        run = replace(self.run.within(self.run.remaining / 3), solver=None, solver_options={}, log=False)
        return solve_program(program, run, options_for_size(program))
