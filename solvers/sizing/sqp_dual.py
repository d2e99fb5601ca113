"""The step of SQP for thousands of areas: a diagonal Hessian, and a subproblem solved through its dual.

The Jacobian is never formed. Each product with it is one solve for each load case, on the factorisation in hand.
"""

import numpy as np
from scipy.optimize import Bounds, minimize

from kingpost.formulations.sizing.local import LocalModel
from kingpost.models.values import Floats, Ints
from kingpost.solvers.sizing.steps import AdaptiveStepper, Step

# Random products that estimate the length of each row, by which the dual is scaled.
_PROBES = 24
# Of the dual: far from the limits, and near them. Each solve starts from the last, so the work adds up.
_ROUGH, _FINE = 60, 150
# After this many steps the greatest boldness shrinks by this factor each step, so that the design settles.
_FREE_STEPS, _COOLING = 35, 0.85


class DiagonalSteps(AdaptiveStepper):
    """The Hessian is the curvature of 1/A divided by boldness, as in the method of moving asymptotes."""

    tolerance, patience, boldest = 1e-5, 2e-5, 20.0

    _steps = 0

    def learn(self, move: Floats, length: float) -> None:
        self._steps += 1
        if self._steps > _FREE_STEPS:
            self.boldest = max(self.boldest * _COOLING, 1e-2)
        super().learn(move, length)

    def prepare(self, local: LocalModel, rows: Ints, multipliers: Floats) -> None:
        self._start = multipliers

    def step(self, local: LocalModel, rows: Ints, right: Floats, penalty: float) -> Step | None:
        curvature, (lower, upper) = local.shares / self.boldness, local.box(np.minimum(2 * self.boldness, 2.0))
        if not rows.size:
            return Step(np.clip(-local.cost / curvature, lower, upper), np.zeros(0), np.zeros(0))
        jacobian = local.operator(rows)
        random = np.random.default_rng(0)
        probes = (jacobian @ (random.standard_normal(len(curvature)) / np.sqrt(curvature)) for _ in range(_PROBES))
        scale = np.maximum(np.sqrt(sum(probe**2 for probe in probes) / _PROBES), 1e-6)

        def best_move(multipliers: Floats) -> Step:
            move = np.clip(-(local.cost + jacobian.rmatvec(multipliers)) / curvature, lower, upper)
            return Step(move, jacobian.matvec(move), multipliers)

        def negated_dual(scaled: Floats) -> tuple[float, Floats]:
            step = best_move(scaled / scale)
            room = right - step.change
            return float(step.multipliers @ room - (local.cost + curvature * step.move / 2) @ step.move), room / scale

        def poll(_: Floats) -> None:
            if self.run.stopped:
                raise StopIteration

        # Far from the limits, a rough step is as good as an exact one.
        accuracy = np.clip(0.02 * (excess := local.residuals.max()), 1e-8, 1e-3) / np.median(scale)
        found = minimize(
            negated_dual,
            np.minimum(self._start[rows], penalty) * scale,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(np.zeros(len(rows)), penalty * scale),
            callback=poll,
            options={"maxiter": _ROUGH if excess > 3e-3 else _FINE, "maxcor": 15, "ftol": 0.0, "gtol": accuracy},
        )
        step = best_move(found.x / scale)
        self._start = np.zeros(len(local.residuals))
        self._start[rows] = step.multipliers
        return None if self.run.stopped else step
