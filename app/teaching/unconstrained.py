"""Steepest descent, Newton's method and the quasi-Newton methods (Ohsaki §2.3.2)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from kingpost.models.values import Floats, flag, keyword
from kingpost.teaching.program import Formula, Program
from kingpost.teaching.stopping import FAR, Steps, Stop, finite, follow
from kingpost.teaching.trace import Trace


def search_line(function: Callable[[Floats], float], x: Floats, direction: Floats) -> float:
    """The τ that minimises F(x + τ d), or 0 if nothing is lower than F(x).

    The book's bisection: walk while F falls, then turn round with half the stride. Until the first turn the
    stride doubles, so that a distant minimum is reached quickly.
    """
    reach, size = abs(finite(direction)).max(), max(1.0, abs(x).max())
    tau, lowest, turned = 0.0, function(x), False
    stride = min(1.0, size / reach) if reach else 0.0
    while abs(stride) > 1e-9 * tau and abs(stride) * reach > 1e-16 * size:
        value = function(x + (tau + stride) * direction) if tau + stride > 0 else np.inf
        if value < lowest:
            tau, lowest = tau + stride, value
            stride *= 1 if turned else 2
            if tau * reach > FAR * size:
                raise Stop("diverged", "The function falls without end along the search direction.")
        else:
            stride, turned = -stride / 2, True
    return float(tau)


def downhill(hessian: Floats, gradient: Floats) -> Floats:
    """Newton's direction, with any negative or zero curvature made positive so that it leads down."""
    curvatures, axes = np.linalg.eigh(finite(hessian))
    curvatures = np.maximum(abs(curvatures), 1e-13 * abs(curvatures).max() or 1.0)
    return np.asarray(-axes @ (axes.T @ gradient / curvatures))


def steepest_descent(
    objective: Formula,
    start: ArrayLike,
    *,
    gradient: Formula | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 500,
) -> Trace:
    """Minimise by x ← x − τ ∇F, with τ from a line search."""
    program = Program.of(objective, start, gradient)

    def steps(x: Floats) -> Steps:
        while True:
            direction = -program.objective.gradient(x)
            if not (tau := search_line(program.objective, x, direction)):
                return
            x = x + tau * direction
            yield x, {"tau": tau}

    return follow("steepest descent", program, steps(program.start), tolerance, max_iterations)


def newton(
    objective: Formula,
    start: ArrayLike,
    *,
    gradient: Formula | None = None,
    hessian: Formula | None = None,
    line_search: bool = False,
    tolerance: float = 1e-6,
    max_iterations: int = 100,
) -> Trace:
    """Solve ∇F = 0 by steps ∇²F d = −∇F (eq. 2.20). Only with `line_search` must every step go downhill."""
    program, damped = Program.of(objective, start, gradient, hessian), flag(line_search, "line_search")

    def steps(x: Floats) -> Steps:
        while True:
            slope, curvature = program.objective.gradient(x), finite(program.objective.hessian(x))
            if damped:
                direction = downhill(curvature, slope)
                if not (tau := search_line(program.objective, x, direction)):
                    return
            elif np.linalg.matrix_rank(curvature) < x.size:
                raise Stop("stalled", "The Hessian is singular; pass line_search=True or try another start.")
            else:
                direction, tau = np.linalg.solve(curvature, -slope).astype(float), 1.0
            x = x + tau * direction
            yield x, {"tau": tau}

    return follow("Newton", program, steps(program.start), tolerance, max_iterations)


def quasi_newton(
    objective: Formula,
    start: ArrayLike,
    *,
    gradient: Formula | None = None,
    update: str = "bfgs",
    tolerance: float = 1e-6,
    max_iterations: int = 200,
) -> Trace:
    """Newton's method with an inverse Hessian that the "bfgs" or "dfp" formula learns from the gradients."""
    program, update = Program.of(objective, start, gradient), keyword(update, "update", ("bfgs", "dfp"))

    def steps(x: Floats) -> Steps:
        identity = inverse = np.eye(x.size)
        slope = program.objective.gradient(x)
        while True:
            direction = -inverse @ slope
            if not (tau := search_line(program.objective, x, direction)):
                return
            s = tau * direction
            x = x + s
            yield x, {"tau": tau}
            y = program.objective.gradient(x) - slope
            slope = slope + y
            if s @ y <= 0:  # Either update would lose positive definiteness.
                inverse = identity
            elif update == "bfgs":
                shear = identity - np.outer(s, y) / (s @ y)
                inverse = shear @ inverse @ shear.T + np.outer(s, s) / (s @ y)
            else:
                z = inverse @ y
                inverse = inverse - np.outer(z, z) / (y @ z) + np.outer(s, s) / (s @ y)

    return follow(f"quasi-Newton ({update.upper()})", program, steps(program.start), tolerance, max_iterations)
