"""The one loop that runs the nonlinear methods. A method only proposes points; the KKT conditions judge them."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import nnls

from kingpost.models.values import Floats, count, positive
from kingpost.teaching.program import Program
from kingpost.teaching.trace import Status, Trace

Steps = Iterator[tuple[Floats, dict[str, float]]]
"""Each new point, with the figures that led to it."""

FAR = 1e15
"""A point beyond this has diverged."""


class Stop(Exception):
    """A method cannot take another step."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


def finite(array: Floats) -> Floats:
    if not np.isfinite(array).all():
        raise Stop("diverged", "A function or derivative is not finite at the next step; try another start.")
    return array


def lengths(rows: Floats) -> Floats:
    """What to divide each row by to give it unit length."""
    norms = np.linalg.norm(rows, axis=1)
    return np.where(norms > 0, norms, 1.0)


def signed_fit(matrix: Floats, target: Floats, free: int) -> Floats:
    """The least-squares solution of matrix @ u = target in which all but the first `free` entries are ≥ 0."""
    if not (size := matrix.shape[1]):
        return np.zeros(0)
    both: Floats = nnls(np.hstack([matrix, -matrix[:, :free]]), target, maxiter=100 * size)[0]
    both[:free] -= both[size:]
    return both[:size]


def kkt_residual(program: Program, x: Floats, slope: float) -> tuple[float, Floats]:
    """The largest error in stationarity, feasibility and complementarity (eqs 2.30, 2.31), and the best multipliers."""
    gradient, jacobian = finite(program.objective.gradient(x)), finite(program.jacobian(x))
    scale, norms, free = max(slope, abs(gradient).max()), lengths(jacobian), len(program.equalities)
    distances = finite(program.values(x)) / norms
    # The rows say ∇F + Σ μ ∇H = 0 and μ H = 0.
    matrix = np.vstack([jacobian.T / norms, np.diag(distances)[free:]])
    target = np.concatenate([-gradient / scale, np.zeros(len(program.inequalities))])
    fit = signed_fit(matrix, target, free)
    errors = np.concatenate([matrix @ fit - target, program.excess(distances)])
    return float(abs(errors).max()), fit * scale / norms


def curves_down(program: Program, x: Floats, multipliers: Floats, slope: float) -> bool:
    """Whether the Lagrangian falls along the active constraints, which it cannot do at a minimum."""
    jacobian = program.jacobian(x)
    norms = lengths(jacobian)
    active = (abs(program.values(x)) / norms < 1e-3) | (abs(multipliers) * norms > 1e-3 * slope)
    tangents = null_space((jacobian / norms[:, None])[active], rcond=1e-8) if active.any() else np.eye(x.size)
    hessian = program.lagrangian_hessian(x, multipliers)
    if not tangents.size or not np.isfinite(hessian).all():
        return False
    noise = 1e-5 * max(abs(hessian).max(), slope) + 1e-6 * abs(program.objective(x))
    return bool(np.linalg.eigvalsh(tangents.T @ hessian @ tangents)[0] < -noise)


def follow(method: str, program: Program, steps: Steps, tolerance: float, max_iterations: int) -> Trace:
    """Take steps until one meets the KKT conditions, the method gives up, or the iterations run out."""
    tolerance, limit = positive(tolerance, "tolerance"), count(max_iterations, "max_iterations")
    start = program.start
    # Gradients are measured against 1, or against less if F is so small that any point would pass.
    nearby = abs(np.array([program.objective.gradient(x) for x in (start, start + 0.1 * (1 + abs(start)))]))
    steepest = float(np.nanmax(nearby)) or 1.0
    slope = min(1.0, steepest)
    points: list[Floats] = []
    details, multipliers = [], np.zeros(len(program.constraints))
    status: Status = "stalled"
    message = "No step improves the point; try another start, exact derivatives or a larger tolerance."
    try:
        for x, figures in chain([(start, dict[str, float]())], steps):
            if points and abs(finite(x)).max() > FAR * max(1, abs(start).max()):
                raise Stop("diverged", "The iterates run away; there may be no minimum.")
            finite(np.array(program.objective(x)))
            residual, multipliers = kkt_residual(program, x, slope)
            points.append(x)
            details.append({"residual": residual, **figures})
            if residual <= tolerance:
                if program.objective.gradient_noise(x) > tolerance * max(steepest, *abs(program.objective.gradient(x))):
                    cure = "give the gradient, drop a large constant from F or raise the tolerance"
                    raise Stop("stalled", f"Rounding in F hides its slope; {cure}.")
                if curves_down(program, x, multipliers, slope):
                    raise Stop("not a minimum", "This is a maximum or a saddle point; try another start.")
                raise Stop("converged", "The necessary conditions for a local minimum hold.")
            if len(points) > limit:
                raise Stop("iteration limit", f"The KKT residual is still {residual:.3g}.")
    except Stop as stop:
        status, message = stop.status, str(stop)
    broken = abs(program.excess(program.values(points[-1])))
    if status != "converged" and broken.max(initial=0) > tolerance:
        message += f" {program.constraints[broken.argmax()].key} is broken by {broken.max():.3g}."
    lam, mu = np.split(multipliers, [len(program.equalities)])
    return Trace(method, status, message, np.array(points), tuple(details), lam, mu, program)
