"""Steps that keep the displacements as variables, so that their subproblems stay sparse: linear, and quadratic."""

import math
from abc import abstractmethod
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.formulations.sizing_local import LocalModel
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.linear import solve_program
from kingpost.solvers.sizing_descent import Step, Stepper

# Beyond this many variables the interior-point method beats simplex on these LPs.
_LARGE = 2000


class SparseSteps(Stepper):
    """Each size has a boldness of its own, which grows while it keeps its direction and falls when it turns back."""

    boldest: float

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.boldness: Any = 1.0
        self._last: Floats | float = 0.0

    def step(self, local: LocalModel, rows: Ints, right: Floats, penalty: float) -> Step | None:
        limits, balance = local.sparse_form(rows)
        size, width, count = len(local.x), limits.shape[1], len(rows)
        # The variables are the move, the displacements and each row's excess. The cost is of order one in each size.
        cost = size * np.concatenate([local.cost, np.zeros(width - size), np.full(count, penalty)])
        lower, upper = np.full((2, width + count), [[-np.inf], [np.inf]])
        (lower[:size], upper[:size]), lower[width:] = local.box(self.radius), 0.0
        balance.resize(balance.shape[0], width + count)
        matrix = sparse.vstack([sparse.hstack([limits, -sparse.eye_array(count)]), balance], format="csr")
        most = np.append(right, np.zeros(balance.shape[0]))
        least = np.where(np.arange(len(most)) < count, -np.inf, 0.0)
        if (answer := self.solved(LinearProgram(cost, matrix, least, most, lower, upper), local)) is None:
            return None
        point, multipliers = answer
        move = np.clip(point[:size], lower[:size], upper[:size])
        return Step(move, limits @ point[:width], np.maximum(multipliers[:count], 0.0) / size)

    def learn(self, move: Floats, length: float) -> None:
        turn = move * self._last
        factor = np.where(turn > 0, 1.4, np.where(turn < 0, 0.5, 1.0)) if length == 1 else np.where(turn > 0, 0.7, 0.4)
        self.boldness, self._last = np.clip(self.boldness * factor, 1e-7, self.boldest), move * (np.abs(move) > 1e-7)

    @property
    @abstractmethod
    def radius(self) -> Floats | float:
        """The move limit."""

    @abstractmethod
    def solved(self, program: LinearProgram, local: LocalModel) -> tuple[Floats, Floats] | None:
        """The variables and the rows' multipliers."""


class LinearSteps(SparseSteps):
    """Sequential linear programming: boldness is the move limit."""

    tolerance, patience, boldest = 1e-6, 1e-7, 3.0

    @property
    def radius(self) -> Floats | float:
        return 0.4 * self.boldness  # type: ignore[no-any-return]

    def solved(self, program: LinearProgram, local: LocalModel) -> tuple[Floats, Floats] | None:
        answer = solve_program(program, self.run, {"solver": "ipx"} if len(program.cost) > _LARGE else {})
        if answer.x is None or answer.stop != "converged":
            return None
        return answer.x, np.zeros(len(program.row_upper)) if answer.duals is None else -answer.duals


class DiagonalSteps(SparseSteps):
    """SQP with the curvature of 1/A for a Hessian, as in the method of moving asymptotes: boldness divides it."""

    tolerance, patience, boldest = 1e-5, 2e-5, 100.0

    @property
    def radius(self) -> Floats | float:
        return np.minimum(2 * self.boldness, 2.0)  # type: ignore[no-any-return]

    def solved(self, program: LinearProgram, local: LocalModel) -> tuple[Floats, Floats] | None:
        size, count = len(local.x), int(np.isinf(program.row_lower).sum())
        curvature = np.zeros(len(program.cost))
        curvature[:size] = size * local.shares / self.boldness
        each = sparse.eye_array(len(curvature), format="csr")
        low, high = np.isfinite(program.lower), np.isfinite(program.upper)
        matrix = sparse.csc_array(sparse.vstack([program.matrix, -each[low], each[high]]))
        right = np.concatenate([program.row_upper, -program.lower[low], program.upper[high]])
        equations = len(program.row_upper) - count
        cones = [clarabel.NonnegativeConeT(count), clarabel.ZeroConeT(equations)]
        cones.append(clarabel.NonnegativeConeT(len(right) - count - equations))
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.direct_solve_method, settings.max_iter = False, "qdldl", 80
        settings.iterative_refinement_max_iter = 2
        hessian = sparse.csc_array(sparse.diags_array(curvature))
        solver = clarabel.DefaultSolver(hessian, program.cost, matrix, right, cones, settings)
        solver.set_termination_callback(lambda _: self.run.stopped is not None)
        solution = solver.solve()
        # The search along the step judges it, so an inexact one will do.
        point = np.array(solution.x)
        return None if self.run.stopped or not math.isfinite(point.sum()) else (point, np.array(solution.z))
