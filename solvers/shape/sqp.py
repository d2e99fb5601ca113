"""One local search over areas and coordinates: SLSQP with exact gradients, rescaled between rounds."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import nnls

from kingpost.formulations.shape.model import ShapeProgram
from kingpost.models.errors import InputError, MechanismError
from kingpost.models.run import Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.slsqp import slsqp
from kingpost.solvers.kkt import kkt_residual

# What a shape raises that has a member of no length, or is too near a mechanism to analyse.
UNANALYSABLE = (InputError, MechanismError, np.linalg.LinAlgError, RuntimeError)
# Far inside the check's tolerance.
FEASIBILITY = 1e-6
STATIONARY = 1e-4
# A limit or a bound this close may carry a multiplier.
_ACTIVE = 1e-5
# Steps before the scales and the Hessian, which both go stale as the shape changes, are renewed.
_ROUND = 60
# The scaled cost and residual of a shape that cannot be analysed, from which the line search backs away.
_WALL = 1e6


@dataclass(frozen=True, eq=False)
class Found:
    x: Floats
    cost: float
    excess: float
    """By how much the worst limit is exceeded; 0 within the tolerance."""

    @classmethod
    def at(cls, program: ShapeProgram, x: Floats) -> Self:
        excess = float(program.residuals(x).max(initial=0.0))
        return cls(x, program.cost(x), 0.0 if excess <= FEASIBILITY else excess)

    @property
    def rank(self) -> tuple[float, float]:
        return self.excess, self.cost


class Descent:
    """The search from one start. `best` is the cheapest feasible point met, or else the least infeasible."""

    def __init__(self, program: ShapeProgram, start: Floats, run: Run) -> None:
        self.program, self.run, self.iterations = program, run, 0
        self.best = Found.at(program, start)

    def descend(self, most: int) -> None:
        x, idle = self.best.x, 0
        while self.iterations < most and idle < 2 and not self.run.stopped:
            before = self.best
            try:
                x = self._round(x, min(_ROUND, most - self.iterations))
                # The end of a round may be a little infeasible, yet far ahead of the best feasible point.
                end = min(self._note(x), self._note(self.program.repaired(x)), key=lambda found: found.excess)
                # A point on the way that is ahead only by using up the tolerance yields to the converged one.
                if not end.excess and self.program.saving(end.cost, self.best.cost) < 10 * FEASIBILITY:
                    self.best = end
                x = self.best.x if end.excess > 0.1 + self.best.excess else x
            except UNANALYSABLE:
                x = self.best.x
            if not self.best.excess and fitted_kkt(self.program, self.best.x) <= STATIONARY:
                return
            gain = self.program.saving(before.cost, self.best.cost)
            idle = 0 if gain > FEASIBILITY or self.best.excess < 0.99 * before.excess else idle + 1

    def _note(self, x: Floats) -> Found:
        found = Found.at(self.program, x)
        if found.rank <= self.best.rank:
            self.best = found
        return found

    def _round(self, start: Floats, most: int) -> Floats:
        program = self.program
        (units, cost_unit), rows, offset = program.units(start), len(program.residuals(start)), program.cost(start)

        def point(z: Floats) -> Floats:
            return np.clip(z * units, program.lower, program.upper)

        def cost(z: Floats) -> float:
            with suppress(*UNANALYSABLE):
                return (self._note(point(z)).cost - offset) / cost_unit
            return _WALL

        def slack(z: Floats) -> Floats:
            with suppress(*UNANALYSABLE):
                if len(residuals := program.residuals(point(z))) == rows:
                    return -residuals
            return np.full(rows, -_WALL)

        def should_stop(_: Floats) -> str | None:
            self.iterations += 1
            return self.run.stopped

        found = slsqp(
            cost,
            lambda z: program.gradient(point(z)) * units / cost_unit,
            start / units,
            (program.lower / units, program.upper / units),
            (slack, lambda z: -program.jacobian(point(z)) * units) if rows else None,
            most,
            should_stop,
        )
        return point(found.x) if np.isfinite(found.x).all() else self.best.x


def fitted_kkt(program: ShapeProgram, x: Floats) -> float:
    """The KKT residual if each variable may move by its unit.

    The multipliers are fitted here, so the figure owes nothing to the solver.
    """
    units, residuals, axes = program.units(x)[0], program.residuals(x), np.eye(len(x))
    gradient = program.gradient(x) * units / (1.0 if program.levelled else program.cost(x))
    lower, upper = np.maximum((program.lower - x) / units, -1.0), np.minimum((program.upper - x) / units, 1.0)
    active, multipliers = np.flatnonzero(residuals > -_ACTIVE), np.zeros(len(residuals))
    slopes = program.jacobian(x) * units
    normals = np.vstack([slopes[active], -axes[lower > -_ACTIVE], axes[upper < _ACTIVE]])
    if len(normals):
        norms = np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
        with suppress(RuntimeError):
            fitted = nnls(normals.T / norms, -gradient, maxiter=30 * len(normals))[0] / norms
            multipliers[active] = fitted[: len(active)]
    return kkt_residual(gradient + multipliers @ slopes, (lower, upper), multipliers, residuals)
