"""Small, readable optimisation algorithms that return their iterates. `kingpost.solve` uses none of them."""

from kingpost.teaching.lagrange import kkt
from kingpost.teaching.linear import simplex
from kingpost.teaching.penalties import exterior_penalty, interior_penalty
from kingpost.teaching.sequential import slp, sqp
from kingpost.teaching.trace import Trace
from kingpost.teaching.unconstrained import newton, quasi_newton, steepest_descent

__all__ = [
    "Trace",
    "exterior_penalty",
    "interior_penalty",
    "kkt",
    "newton",
    "quasi_newton",
    "simplex",
    "slp",
    "sqp",
    "steepest_descent",
]
