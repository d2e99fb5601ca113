"""Exterior and interior penalties: minimise F* = F + r Σ R(H) for a sequence of r (Ohsaki eq. 2.32)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kingpost.models.errors import InputError
from kingpost.models.values import Floats, positive
from kingpost.teaching.program import Constraints, Formula, Program
from kingpost.teaching.stopping import Steps, follow
from kingpost.teaching.trace import Trace
from kingpost.teaching.unconstrained import downhill, search_line

Penalty = Callable[[Program, Floats], tuple[Floats, Floats, Floats]]
"""R, R′ and R″ of each constraint's value."""

_INNER_STEPS = 50


def exterior_penalty(
    objective: Formula,
    start: ArrayLike,
    *,
    equalities: Constraints = (),
    inequalities: Constraints = (),
    gradient: Formula | None = None,
    r: float = 1.0,
    factor: float = 10.0,
    tolerance: float = 1e-6,
    max_iterations: int = 30,
) -> Trace:
    """Approach the optimum from outside, with R = max(H, 0)² or G². Each iterate multiplies r by `factor`."""
    program = Program.of(objective, start, gradient, None, equalities, inequalities)
    if positive(factor, "factor") <= 1:
        raise InputError(f"must be above 1, so that the penalty grows; got {factor:g}", "factor")
    steps = _minimisers(program, _square, positive(r, "r"), factor)
    return follow("exterior penalty", program, steps, tolerance, max_iterations)


def interior_penalty(
    objective: Formula,
    start: ArrayLike,
    *,
    inequalities: Constraints = (),
    gradient: Formula | None = None,
    r: float = 1.0,
    factor: float = 0.1,
    tolerance: float = 1e-6,
    max_iterations: int = 30,
) -> Trace:
    """Approach the optimum from inside, with R = −1/H. Each iterate multiplies r by `factor`."""
    program = Program.of(objective, start, gradient, None, (), inequalities)
    if positive(factor, "factor") >= 1:
        raise InputError(f"must be below 1, so that the barrier fades; got {factor:g}", "factor")
    for constraint in program.inequalities:
        if (value := constraint(program.start)) >= 0:
            cure = "start where every inequality is negative, or use exterior_penalty"
            raise InputError(f"is not strictly feasible, as {constraint.key} is {value:g}; {cure}", "start")
    steps = _minimisers(program, _reciprocal, positive(r, "r"), factor)
    return follow("interior penalty", program, steps, tolerance, max_iterations)


def _square(program: Program, values: Floats) -> tuple[Floats, Floats, Floats]:
    excess = program.excess(values)
    return excess**2, 2 * excess, np.where(excess == values, 2.0, 0.0)


def _reciprocal(program: Program, values: Floats) -> tuple[Floats, Floats, Floats]:
    return (-1 / values, 1 / values**2, -2 / values**3) if (values < 0).all() else (np.full(values.size, np.inf),) * 3


PENALTIES: dict[str, Penalty] = {"exterior penalty": _square, "interior penalty": _reciprocal}


def penalised(program: Program, penalty: Penalty, r: float, x: Floats) -> float:
    """F*(x, r)."""
    return program.objective(x) + r * float(penalty(program, program.values(x))[0].sum())


def _minimisers(program: Program, penalty: Penalty, r: float, factor: float) -> Steps:
    """Minimise each F* from the last minimiser. Newton's method copes with the narrow valley that F* becomes."""
    x = program.start
    while 1e-100 < r < 1e100:
        for _ in range(_INNER_STEPS):
            _, first, second = penalty(program, program.values(x))
            jacobian = program.jacobian(x)
            # ∇F* is the gradient of the Lagrangian with multipliers r R′.
            hessian = program.lagrangian_hessian(x, r * first) + jacobian.T * (r * second) @ jacobian
            direction = downhill(hessian, program.lagrangian_gradient(x, r * first))
            step = search_line(partial(penalised, program, penalty, r), x, direction) * direction
            x = x + step
            if abs(step).max() <= 1e-10 * max(1, abs(x).max()):
                break
        yield x, {"r": r}
        r *= factor
