"""One local search over areas and coordinates: SLSQP with exact gradients, rescaled between rounds."""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from kingpost.formulations.shape.model import ShapeProgram
from kingpost.models.errors import InputError, MechanismError
from kingpost.models.run import Run
from kingpost.models.values import Floats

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
            if not self.best.excess and kkt_residual(self.program, self.best.x) <= STATIONARY:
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

        def poll(_: Floats) -> None:
            self.iterations += 1
            if self.run.stopped:
                raise StopIteration

        limits = {"type": "ineq", "fun": slack, "jac": lambda z: -program.jacobian(point(z)) * units}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                cost,
                start / units,
                jac=lambda z: program.gradient(point(z)) * units / cost_unit,
                method="SLSQP",
                bounds=Bounds(program.lower / units, program.upper / units),
                constraints=[limits] if rows else [],
                callback=poll,
                options={"maxiter": most, "ftol": 1e-9},
            )
        return point(found.x) if np.isfinite(found.x).all() else self.best.x


def kkt_residual(program: ShapeProgram, x: Floats) -> float:
    """The share of the scaled cost gradient that no non-negative multipliers on the active limits and bounds balance.

    The multipliers are fitted here, so the figure owes nothing to the solver.
    """
    units = program.units(x)[0]
    gradient, axes = program.gradient(x) * units, np.eye(len(x))
    normals = np.vstack(
        [
            program.jacobian(x)[program.residuals(x) > -_ACTIVE] * units,
            -axes[x - program.lower < _ACTIVE * units],
            axes[program.upper - x < _ACTIVE * units],
        ]
    )
    if not len(normals):
        return 1.0
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    with suppress(RuntimeError):
        return float(nnls(normals.T, -gradient / np.linalg.norm(gradient), maxiter=30 * len(normals))[1])
    return 1.0
