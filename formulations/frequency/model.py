"""Least volume under a fundamental-frequency limit, as a semidefinite program (Ohsaki, §5.5)."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from kingpost.formulations.convex import CvxpyFormulation, described, size_variable
from kingpost.formulations.frequency.pencil import Pencil
from kingpost.formulations.frequency.scaled import size_bounds
from kingpost.formulations.frequency.vibrating_truss import VibratingTruss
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
    size = size_variable(len(pencil.cost))
    volume = pencil.cost @ size
    eigenvalue: cp.Expression | float = pencil.eigenvalue
    if problem.maximizes:
        trial = cp.Parameter(name="eigenvalue", nonneg=True, value=truss.eigenvalue_unit)
        eigenvalue = described(trial, "eigenvalue", r"Trial eigenvalue, (2πf)²: $\lambda$") / truss.eigenvalue_unit
    rows = [no_lower_eigenvalue(pencil, size, eigenvalue), *size_bounds(pencil, size, np.ones(size.size))]
    if problem.limits.volume:
        doc = r"The volume is limited: $\sum_i L_i A_i \le \bar V$"
        rows.append(described(volume <= truss.volume_limit, "volume_limit", doc))
    objective = cp.Minimize(truss.objective(1.0) * volume)
    described(objective, "objective", r"Volume or mass: $\rho \sum_i L_i A_i$")
    formulation = FrequencyFormulation(problem, cp.Problem(objective, rows), size, truss.area_unit, truss)
    if problem.maximizes:
        formulation.doc += " The highest frequency is that of the greatest eigenvalue that the volume allows."
    if "a least area for removable members" in problem.features:
        formulation.doc += " The least area is left to branching, so the optimum here is only a bound."
    return formulation


def no_lower_eigenvalue(pencil: Pencil, size: cp.Variable, eigenvalue: cp.Expression | float) -> cp.Constraint:
    """Σ Aᵢ Kᵢ - λ (Σ Aᵢ Mᵢ + M₀) ⪰ 0."""
    shape = (len(pencil.fixed_mass),) * 2
    stiffness = cp.reshape(pencil.coefficients(pencil.stiffness_terms) @ size, shape, order="C")
    mass = cp.reshape(pencil.coefficients(pencil.mass_terms) @ size, shape, order="C") + cp.diag(pencil.fixed_mass)
    doc = r"No eigenvalue lies below λ, repeated or not: $\sum_i A_i K_i - \lambda (\sum_i A_i M_i + M_0) \succeq 0$"
    return described(stiffness - eigenvalue * mass >> 0, "no_lower_eigenvalue", doc)
