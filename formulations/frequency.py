"""Least volume under a fundamental-frequency limit, as a semidefinite program (Ohsaki, §5.5)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from kingpost.formulations.convex import CvxpyFormulation
from kingpost.formulations.frequency_scaled import size_bounds
from kingpost.formulations.pencil import Pencil
from kingpost.formulations.vibrating_truss import VibratingTruss
from kingpost.models.truss.problem import TrussProblem


@dataclass(eq=False)
class FrequencyFormulation(CvxpyFormulation):
    """The SDP, with the data from which the solvers' rescaled copies of it are built."""

    truss: VibratingTruss


def frequency_sdp(problem: TrussProblem) -> FrequencyFormulation:
    """Minimise Σ Lᵢ Aᵢ subject to K(A) - λ M(A) ⪰ 0 and the area bounds.

    The highest frequency is the greatest λ at which this volume is within its limit, so there λ is a
    parameter. A least area for removable members is not convex, and is left to the solver's branching.
    """
    truss = VibratingTruss.of(problem)
    pencil = truss.pencil
    size = cp.Variable(len(pencil.cost), name="size")
    volume = pencil.cost @ size
    eigenvalue: cp.Expression | float = pencil.eigenvalue
    if problem.maximizes:
        eigenvalue = cp.Parameter(name="eigenvalue", nonneg=True, value=truss.eigenvalue_unit) / truss.eigenvalue_unit
    rows = [no_lower_eigenvalue(pencil, size, eigenvalue), *size_bounds(pencil, size, np.ones(size.size))]
    if problem.limits.volume:
        rows.append(volume <= truss.volume_limit)
    model = cp.Problem(cp.Minimize(truss.objective(1.0) * volume), rows)
    return FrequencyFormulation(problem, model, size, truss.area_unit, truss)


def no_lower_eigenvalue(pencil: Pencil, size: cp.Variable, eigenvalue: cp.Expression | float) -> cp.Constraint:
    """Σ Aᵢ Kᵢ - λ (Σ Aᵢ Mᵢ + M₀) ⪰ 0."""
    shape = (len(pencil.fixed_mass),) * 2
    stiffness = cp.reshape(pencil.coefficients(pencil.stiffness_terms) @ size, shape, order="C")
    mass = cp.reshape(pencil.coefficients(pencil.mass_terms) @ size, shape, order="C") + cp.diag(pencil.fixed_mass)
    return stiffness - eigenvalue * mass >> 0
