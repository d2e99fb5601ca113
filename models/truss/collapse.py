"""The plastic collapse factors of a given truss, by the static theorem."""

import math

import numpy as np
from scipy import sparse

from kingpost.models.errors import MechanismError
from kingpost.models.truss.matrices import self_weight
from kingpost.models.truss.sensitivities import applied_loads
from kingpost.models.truss.static_theorem import CollapseProgram
from kingpost.models.truss.statics import EQUILIBRIUM_TOLERANCE, Stiffness
from kingpost.models.values import Floats

_INFEASIBLE = 2


def collapse_factors(stiffness: Stiffness) -> Floats:
    """For each case, the largest multiple of its loads that forces within the stress limits can balance.

    Self-weight stays as it is, unless it is the only case. Every member needs both limits.
    """
    problem, design = stiffness.problem, stiffness.design
    present, stiff = design.present, ~stiffness.mechanisms.pinned
    tension, compression = (limit[present] * design.area[present] for limit in problem.stress_limits(design.truss))
    weight = self_weight(problem, design).ravel()[stiffness.dofs]
    loads, weight = (applied_loads(stiffness), weight) if problem.loads else (weight[None], 0 * weight)
    stiffness.require_carried("self-weight", weight)
    equilibrium = stiffness.equilibrium[stiff][:, present]
    return np.array([_factor(equilibrium, load[stiff], weight[stiff], tension, compression) for load in loads])


def _factor(equilibrium: sparse.csr_array, load: Floats, weight: Floats, tension: Floats, compression: Floats) -> float:
    if not load.any():
        return math.inf
    program = CollapseProgram(equilibrium, load, weight, tension, compression)
    found = program.solve()
    if found.status == _INFEASIBLE and weight.any():
        return 0.0
    if found.success:
        values = np.clip(found.x, *program.bounds.T)
        if np.abs(program.matrix @ values - program.right).max() <= EQUILIBRIUM_TOLERANCE:
            return float(values[-1] / program.unit)
    raise MechanismError("no forces at collapse were found; the truss is all but a mechanism")
