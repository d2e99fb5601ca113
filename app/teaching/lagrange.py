"""Lagrange multipliers and the KKT conditions, solved as equations (Ohsaki §2.3.3)."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from kingpost.models.errors import InputError
from kingpost.teaching.program import Constraints, Formula, Program
from kingpost.teaching.stopping import Steps, finite, follow
from kingpost.teaching.trace import Trace

_MOST_INEQUALITIES = 10


def kkt(
    objective: Formula,
    start: ArrayLike,
    *,
    equalities: Constraints = (),
    inequalities: Constraints = (),
    gradient: Formula | None = None,
    hessian: Formula | None = None,
    tolerance: float = 1e-6,
    max_iterations: int = 30,
) -> Trace:
    """Solve ∇L = 0 with the active constraints by Newton's method, for every guess at which inequalities are active.

    Returns the run that ends at the lowest KKT point or, failing any, the run that came nearest to one.
    """
    program = Program.of(objective, start, gradient, hessian, equalities, inequalities)
    if (size := len(program.inequalities)) > _MOST_INEQUALITIES:
        cause = f"{size} give too many active sets to try; keep to {_MOST_INEQUALITIES} or use sqp"
        raise InputError(cause, "inequalities")
    traces = []
    for number in range(min(size, program.start.size) + 1):
        for active in combinations(program.inequalities, number):
            guess = Program(program.objective, program.start, program.equalities, active)
            trace = follow("Lagrange/KKT", program, _newton_steps(guess), tolerance, max_iterations)
            held = ", ".join(constraint.key for constraint in active) or "no inequality"
            traces.append(replace(trace, message=f"{trace.message} Taken as active: {held}.") if size else trace)
    if solved := [trace for trace in traces if trace.converged]:
        return min(solved, key=lambda trace: trace.objective)
    return min(traces, key=lambda trace: trace.details[-1]["residual"])


def _newton_steps(program: Program) -> Steps:
    """Newton's method on ∇F + Σ λ ∇G = 0 and G = 0 (eq. 2.24), with each H held at 0 like a G.

    A quadratic program takes one step.
    """
    x, split = program.start, len(program.equalities)
    multipliers = np.linalg.lstsq(program.jacobian(x).T, -program.objective.gradient(x))[0].astype(float)
    while True:
        # A negative μ would lead to the far side of a curved constraint, where F is greatest.
        multipliers[split:] = abs(multipliers[split:])
        jacobian = program.jacobian(x)
        corner = np.zeros((multipliers.size, multipliers.size))
        matrix = np.block([[program.lagrangian_hessian(x, multipliers), jacobian.T], [jacobian, corner]])
        errors = np.concatenate([program.lagrangian_gradient(x, multipliers), program.values(x)])
        # Least squares, because a repeated constraint makes the matrix singular.
        change = np.linalg.lstsq(finite(matrix), -finite(errors))[0]
        if (abs(change[: x.size]) <= 1e-10 * (1 + abs(x))).all():
            return
        x, multipliers = x + change[: x.size], multipliers + change[x.size :]
        yield x, {}
