"""Proven bounds from one LP held in HiGHS: on its cost, and on single columns."""

import math
from dataclasses import replace

import numpy as np

from kingpost.formulations.linear_program import LinearProgram
from kingpost.formulations.topology.mccormick import Box
from kingpost.models.run import Run
from kingpost.models.values import Bools, Floats
from kingpost.solvers.adapters.highs import Highs

# Tightened ends are rounded outwards to this step, which keeps them clear of the solver's tolerance.
_STEP = 1e-6


class BoundingLP:
    """Every figure comes from multipliers, so an inaccurate solve weakens a bound but does not falsify it."""

    def __init__(self, program: LinearProgram, run: Run) -> None:
        self.program, self.run, self.solves = program, run, 0
        self._highs = Highs(program, replace(run, solver_options={}, log=False), {"presolve": "off"})
        self._columns = np.arange(len(program.cost), dtype=np.int32)

    def least(self, cost: Floats) -> tuple[float, Floats | None]:
        """A lower bound on cost·x, which is ∞ if no x exists and −∞ if nothing is proven, and the solution."""
        self.solves += 1
        self._highs.engine.changeColsCost(len(cost), self._columns, cost)
        answer = self._highs.solve()
        if answer.stop == "infeasible":
            return math.inf if self._has_farkas_proof() else -math.inf, None
        if answer.x is None or answer.duals is None:
            return -math.inf, None
        bound = replace(self.program, cost=cost).dual_bound(answer.duals, answer.x)
        return -math.inf if bound is None else bound, answer.x

    def tightened(self, x: Floats, wanted: Bools) -> Box:
        """The ranges that the rows leave to the leading columns. Those `wanted` are pushed both ways from `x`."""
        count = len(wanted)
        ends = np.array([self.program.lower[:count], -self.program.upper[:count]])
        signs = np.array([[1.0], [-1.0]])
        # An end that some solution reaches cannot move.
        pending = wanted & (signs * x[:count] > ends + 10 * _STEP)
        self._highs.set_options({"simplex_strategy": 4})  # primal: a new cost leaves the basis feasible
        for side, column in np.argwhere(pending).tolist():
            if pending[side, column] and not self.run.stopped:
                bound, found = self.least(signs[side] * (self._columns == column))
                if math.isfinite(bound):
                    ends[side, column] = max(ends[side, column], math.floor(bound / _STEP - 0.5) * _STEP)
                if found is not None:
                    pending &= signs * found[:count] > ends + 10 * _STEP
        return Box(ends[0], -ends[1])

    def _has_farkas_proof(self) -> bool:
        """Whether the dual ray gives the cost 0 a positive lower bound."""
        _, found, ray = self._highs.engine.getDualRay()
        if not found or not np.any(ray):
            return False
        program = replace(self.program, cost=np.zeros(len(self._columns)))
        bound = program.dual_bound(ray / np.abs(ray).max(), np.clip(1.0, program.lower, program.upper))
        return bound is not None and bound > 0
