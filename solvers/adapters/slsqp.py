"""SciPy's SLSQP, set up once for the local searches that have exact gradients."""

import warnings
from collections.abc import Callable
from typing import Any

from scipy.optimize import Bounds, minimize

from kingpost.models.values import Floats

Function = Callable[[Floats], Any]


def slsqp(
    cost: Function,
    gradient: Function,
    start: Floats,
    bounds: tuple[Floats, Floats],
    room: tuple[Function, Function] | None,
    iterations: int,
    should_stop: Callable[[Floats], object],
) -> Any:
    """SciPy's result. `room` gives the values to keep non-negative, and their Jacobian.

    `should_stop` sees each iterate. Trial points may lie a little outside the bounds.
    """

    def poll(x: Floats) -> None:
        if should_stop(x):
            raise StopIteration

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        return minimize(
            cost,
            start,
            jac=gradient,
            method="SLSQP",
            bounds=Bounds(*bounds),
            constraints=[{"type": "ineq", "fun": room[0], "jac": room[1]}] if room else [],
            callback=poll,
            options={"maxiter": iterations, "ftol": 1e-9},
        )
