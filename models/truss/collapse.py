"""The plastic collapse factors of a given truss, by the static theorem."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from kingpost.models.errors import MechanismError
from kingpost.models.truss.matrices import self_weight
from kingpost.models.truss.sensitivities import applied_loads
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
    # Each unknown is a force over its member's own capacity, so thin members get the same relative accuracy.
    capacity = np.minimum(tension, compression)
    rows = equilibrium * capacity
    row_size = abs(rows).max(axis=1).toarray().ravel()
    unit = np.abs(load / row_size).max()
    matrix = sparse.hstack([rows / row_size[:, None], sparse.csr_array(-(load / row_size / unit)[:, None])])
    bounds = np.column_stack([np.append(-compression / capacity, 0), np.append(tension / capacity, np.inf)])
    cost, method = np.append(np.zeros(len(capacity)), -1.0), "highs-ipm" if len(capacity) > 2000 else "highs"
    found = linprog(cost, A_eq=matrix, b_eq=weight / row_size, bounds=bounds, method=method)
    if found.status == _INFEASIBLE and weight.any():
        return 0.0
    if found.success:
        values = np.clip(found.x, *bounds.T)
        if np.abs(matrix @ values - weight / row_size).max() <= EQUILIBRIUM_TOLERANCE:
            return float(values[-1] / unit)
    raise MechanismError("no forces at collapse were found; the truss is all but a mechanism")
