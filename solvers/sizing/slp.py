"""The step of sequential linear programming. Displacements stay as variables, so that the LP is sparse."""

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.formulations.sizing.local import LocalModel
from kingpost.models.values import Floats, Ints
from kingpost.solvers.adapters.linear import options_for_size, solve_program
from kingpost.solvers.sizing.steps import AdaptiveStepper, Step


class LinearSteps(AdaptiveStepper):
    """Boldness is the move limit."""

    tolerance, patience, boldest = 1e-6, 1e-7, 3.0

    def step(self, local: LocalModel, rows: Ints, right: Floats, penalty: float) -> Step | None:
        limits, balance = local.sparse_form(rows)
        size, width, count = len(local.x), limits.shape[1], len(rows)
        # The variables are the move, the displacements and each row's excess. The cost is of order one in each size.
        cost = size * np.concatenate([local.cost, np.zeros(width - size), np.full(count, penalty)])
        lower, upper = np.full((2, width + count), [[-np.inf], [np.inf]])
        (lower[:size], upper[:size]), lower[width:] = local.box(0.4 * self.boldness), 0.0
        balance.resize(balance.shape[0], width + count)
        matrix = sparse.vstack([sparse.hstack([limits, -sparse.eye_array(count)]), balance], format="csr")
        most = np.append(right, np.zeros(balance.shape[0]))
        least = np.where(np.arange(len(most)) < count, -np.inf, 0.0)
        program = LinearProgram(cost, matrix, least, most, lower, upper)
        answer = solve_program(program, self.run, options_for_size(program))
        if answer.x is None or answer.stop != "converged":
            return None
        multipliers = np.zeros(count) if answer.duals is None else np.maximum(-answer.duals[:count], 0.0) / size
        return Step(np.clip(answer.x[:size], lower[:size], upper[:size]), limits @ answer.x[:width], multipliers)
