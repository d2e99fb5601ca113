"""Sequential linear and quadratic programming (Ohsaki eqs 2.35 to 2.40)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from kingpost.models.values import Floats, positive
from kingpost.teaching.program import Constraints, Formula, Program
from kingpost.teaching.stopping import Steps, Stop, follow, lengths, signed_fit
from kingpost.teaching.trace import Trace


def slp(
    objective: Formula,
    start: ArrayLike,
    *,
    equalities: Constraints = (),
    inequalities: Constraints = (),
    gradient: Formula | None = None,
    move_limit: float | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 500,
) -> Trace:
    """Step to the optimum of the linearised problem, changing no variable by more than its move limit.

    A variable's limit halves when it turns back, and recovers while it keeps going. No limit exceeds `move_limit`,
    which may be `math.inf`. Without it the limits start at the size of `start` and widen as the constraints require.
    """
    program = Program.of(objective, start, gradient, None, equalities, inequalities)
    if move_limit is None:
        first = max(1.0, abs(program.start).max())
        widest = 1e6 * first
    else:
        first = widest = math.inf if move_limit == math.inf else positive(move_limit, "move_limit")

    def steps(x: Floats) -> Steps:
        limits, previous = np.full(x.size, first), np.zeros(x.size)
        while limits.max() > 1e-14:
            while (step := _linear_step(program, x, limits)) is None:
                if limits.min() >= widest:
                    cure = "raise move_limit or try another start"
                    raise Stop("stalled", f"No point within the move limit meets the linearised constraints; {cure}.")
                limits = np.minimum(2 * limits, widest)
            if not step.any():
                return
            if not np.isfinite([program.objective(x + step), *program.values(x + step)]).all() and first < math.inf:
                if (narrower := _linear_step(program, x, limits / 2)) is not None and narrower.any():
                    limits = limits / 2  # The step left a function's domain.
                    continue
                return
            x = x + step
            yield x, {"move_limit": float(limits.max())}
            onward = (step * previous > 0) & (abs(step) > 0.99 * limits)
            limits = np.minimum(limits * np.select([step * previous < 0, onward], [0.5, 1.2], 1.0), widest)
            previous = step

    return follow("SLP", program, steps(program.start), tolerance, max_iterations)


def _linear_step(program: Program, x: Floats, limits: Floats) -> Floats | None:
    """The LP's step, or None if it has no feasible point."""
    # The LP's variables are fractions of the move limits, which become smaller than a solver's tolerance.
    unit = np.where(np.isfinite(limits), limits, 1.0)
    costs, rows = program.objective.gradient(x) * unit, program.jacobian(x) * unit
    norms, split = lengths(rows), len(program.equalities)
    rows, right = rows / norms[:, None], -program.values(x) / norms
    bounds = [(-limit, limit) for limit in limits / unit]
    costs = costs / (abs(costs).max() or 1.0)
    answer = linprog(costs, rows[split:], right[split:], rows[:split], right[:split], bounds)
    if answer.status == 2:
        return None
    if answer.status == 3:
        raise Stop("stalled", "The linearised problem is unbounded; give a finite move_limit.")
    if answer.status:
        raise Stop("stalled", f"The linearised problem was not solved: {answer.message}")
    return np.asarray(answer.x * unit)


def sqp(
    objective: Formula,
    start: ArrayLike,
    *,
    equalities: Constraints = (),
    inequalities: Constraints = (),
    gradient: Formula | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 200,
) -> Trace:
    """Step towards the optimum of a quadratic model whose matrix D learns the Lagrangian's Hessian, from D = I."""
    program = Program.of(objective, start, gradient, None, equalities, inequalities)

    def merit(x: Floats, weights: Floats) -> float:
        return program.objective(x) + float(weights @ abs(program.excess(program.values(x))))

    def steps(x: Floats) -> Steps:
        matrix, weights = np.eye(x.size), np.zeros(len(program.constraints))
        while True:
            direction, multipliers = _quadratic_step(program, x, matrix)
            # With weights above the multipliers, the direction lowers F + Σ weight · violation.
            weights = np.maximum(1.5 * abs(multipliers), (weights + abs(multipliers)) / 2)
            tau, before = 1.0, merit(x, weights)
            fall = before - program.objective(x) - float(program.objective.gradient(x) @ direction)
            while not merit(x + tau * direction, weights) < before - 1e-4 * tau * max(fall, 0):
                tau /= 2
                if not tau * abs(direction).max() > 1e-15 * max(1, abs(x).max()):
                    return
            s = tau * direction
            yield x + s, {"tau": tau}
            y = program.lagrangian_gradient(x + s, multipliers) - program.lagrangian_gradient(x, multipliers)
            x, matrix = x + s, _damped_bfgs(matrix, s, y)

    return follow("SQP", program, steps(program.start), tolerance, max_iterations)


def _quadratic_step(program: Program, x: Floats, matrix: Floats) -> tuple[Floats, Floats]:
    """The d that minimises ∇Fᵀd + ½ dᵀDd under the linearised constraints, and its multipliers.

    With D = LLᵀ and z = Lᵀd + L⁻¹∇F, this asks for the shortest z with Mz + q ≤ 0. The dual of that is a
    least-squares problem with signs: u ≥ 0 brings (Mᵀu, qᵀu) nearest to (0, 1), and μ = u / (1 − qᵀu).
    """
    inverse = np.linalg.inv(np.linalg.cholesky(matrix))
    rows, shift = program.jacobian(x) @ inverse.T, inverse @ program.objective.gradient(x)
    norms = lengths(rows)
    q = (program.values(x) - rows @ shift) / norms
    size = abs(program.excess(q)).max(initial=0) or 1.0
    u = signed_fit(np.vstack([rows.T / norms, q / size]), np.eye(x.size + 1)[-1], len(program.equalities))
    if (remainder := 1 - q @ u / size) < 1e-12:
        raise Stop("stalled", "The linearised constraints contradict each other; check them or try another start.")
    multipliers = u / remainder * size / norms
    return -inverse.T @ (shift + multipliers @ rows), multipliers


def _damped_bfgs(matrix: Floats, s: Floats, y: Floats) -> Floats:
    """The BFGS update, with Powell's damping to keep D positive definite where the Lagrangian is not convex."""
    z = matrix @ s
    if s @ y < 0.2 * (s @ z):
        share = 0.8 * (s @ z) / (s @ z - s @ y)
        y = share * y + (1 - share) * z
    updated = matrix - np.outer(z, z) / (s @ z) + np.outer(y, y) / (s @ y)
    return updated if np.isfinite(updated).all() and np.linalg.cond(updated) < 1e13 else np.eye(s.size)
