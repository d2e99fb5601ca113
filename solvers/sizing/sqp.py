"""The step of sequential quadratic programming, from exact first and second derivatives."""

import numpy as np
from scipy import linalg

from kingpost.formulations.sizing.local import LocalModel
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.sizing.sqp_quadratic import elastic_step
from kingpost.solvers.sizing.steps import Step, Stepper

_LONGEST, _LEAST_DAMPING = 4.0, 1e-5


class NewtonSteps(Stepper):
    """Newton's step along the active limits, made convex and damped by the curvature of 1/A."""

    tolerance = 1e-7
    patience = 1e-10

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.radius, self.damping = 2.0, 1.0
        self._hessian = np.zeros((0, 0))

    def prepare(self, local: LocalModel, rows: Ints, multipliers: Floats) -> None:
        active = (multipliers[rows] > 1e-9) & (local.residuals[rows] > -0.3)
        weights, scale = np.where(active, multipliers[rows], 0.0), np.sqrt(local.shares)
        lower, upper = local.box(1.0)
        pull = local.cost + weights @ (jacobian := local.jacobian(rows))
        free = ~(((lower > -1e-4) & (pull >= 0)) | ((upper < 1e-4) & (pull <= 0)))
        convex = np.eye(len(scale)) * (2 if not active.any() else 1) * max(self.damping, 0.01)
        if active.any() and free.any():
            normals = jacobian[active][:, free] / scale[free]
            normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
            squares, directions = linalg.eigh(normals.T @ normals, driver="evd")
            plane = np.zeros((len(scale), int((squares < 1e-9).sum())))
            plane[free] = directions[:, : plane.shape[1]]
            if plane.size:
                along = plane / scale[:, None]
                curvatures, axes = linalg.eigh(along.T @ local.hessian(rows, weights) @ along, driver="evd")
                axes = plane @ axes
                convex += (axes * (np.abs(curvatures) + self.damping - convex[0, 0])) @ axes.T
        self._hessian = convex * scale * scale[:, None]

    def step(self, local: LocalModel, rows: Ints, right: Floats, penalty: float) -> Step:
        jacobian, box = local.jacobian(rows), local.box(self.radius)
        move, multipliers = elastic_step(self._hessian, local.cost, jacobian, right, box, penalty, self.run)
        return Step(move, jacobian @ move, multipliers)

    def learn(self, move: Floats, length: float) -> None:
        if length == 1:
            self.radius, self.damping = min(2 * self.radius, _LONGEST), max(self.damping / 4, _LEAST_DAMPING)
        else:
            self.radius = max(self.radius * max(length, 0.1), 1e-6)
            self.damping = min(max(self.damping, 1e-3) * 4, 1e3)
