"""The best design of a topology search, and the test that a design must pass to become it."""

import math
from dataclasses import replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import compile_model
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.thickening import needed_growth, thickened
from kingpost.solvers.topology.bracing import stockier

# How far, in a scaled variable, a design may lie from a point that satisfies the user's rows.
_NEAR = 1e-5


class Incumbent:
    """Holds only designs that pass the check and keep the user's rows."""

    def __init__(self, formulation: PyomoFormulation) -> None:
        self.formulation, self.problem, self.customised = formulation, formulation.problem, formulation.customised
        self.design: TrussDesign | None = None
        self.objective = math.inf

    def offer(self, design: TrussDesign | None, run: Run) -> float:
        """Keep the design, thickened if it must be, should it be the best. Returns its objective, or ∞."""
        if design is None:
            return math.inf
        found = self.problem.assess(design)
        if "euler" in found.check.ratios and found.check.ratios["euler"].ratio > 1 + 1e-7:
            design = stockier(self.problem, design)
            found = self.problem.assess(design)
        if 1 + 1e-7 < (growth := needed_growth(found.check)) < math.inf:
            thicker = thickened(self.problem, design, growth)
            if (again := self.problem.assess(thicker)).check.passed and self._keeps_rows(thicker, run):
                return self._keep(thicker, again.objective)
        return self._keep(design, found.objective) if found.check.passed and self._keeps_rows(design, run) else math.inf

    def _keep(self, design: TrussDesign, objective: float) -> float:
        if objective < self.objective * (1 - 1e-9):
            self.design, self.objective = design, objective
        return objective

    def _keeps_rows(self, design: TrussDesign, run: Run) -> bool:
        """Rows on variables that the design leaves open, such as the user's own, need a solver to decide."""
        if not self.customised:
            return True
        formulation = self.formulation
        if formulation.broken_rows(design):
            return False
        compiled = compile_model(formulation.model)
        variables, values = zip(*formulation.values(formulation.model, design), strict=True)
        program, columns = compiled.program, compiled.columns(variables)
        at = np.array(values) / compiled.column_unit[columns]
        slack = _NEAR * np.maximum(np.abs(at), 1.0)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = np.maximum(lower[columns], at - slack), np.minimum(upper[columns], at + slack)
        # The big M may be too small for this design, and says nothing about the user's rows.
        big_m = np.array([row.parent_component() is formulation.model.area_at_most for row in compiled.rows])
        pinned = replace(program, lower=lower, upper=upper, row_upper=np.where(big_m, np.inf, program.row_upper))
        return solve_program(pinned, Run(solver=run.solver)).x is not None
