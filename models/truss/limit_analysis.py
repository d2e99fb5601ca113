"""Plastic analysis of a given truss by the static theorem, for the check.

It shares no code with the formulations. SciPy only proposes forces: their equilibrium and their
utilisation are computed here.
"""

import numpy as np
from scipy import sparse

from kingpost.models.errors import MechanismError
from kingpost.models.truss.matrices import self_weight
from kingpost.models.truss.static_theorem import CollapseProgram
from kingpost.models.truss.statics import EQUILIBRIUM_TOLERANCE, Stiffness
from kingpost.models.values import Floats


def plastic_forces(stiffness: Stiffness) -> Floats:
    """For each load case, the balancing forces with the least utilisation; shape (cases, members)."""
    problem, design = stiffness.problem, stiffness.design
    present = design.present
    tension, compression = (limit[present] * design.area[present] for limit in problem.stress_limits(design.truss))
    equilibrium = stiffness.equilibrium[:, present]
    forces = np.zeros((len(problem.cases), len(present)))
    loads = design.load_factor * problem.load + self_weight(problem, design)
    for case, row, whole in zip(problem.cases, forces, loads, strict=True):
        load = whole.ravel()[stiffness.dofs]
        if not load.any():
            continue
        stiffness.require_carried(case, load)
        stiff = ~stiffness.mechanisms.pinned
        row[present] = _least_utilised(equilibrium[stiff], load[stiff], tension, compression)
        row += stiffness.axial * (stiffness.equilibrium.T @ stiffness.solve(load - stiffness.equilibrium @ row))
        if np.abs(stiffness.equilibrium @ row - load).max() > 100 * EQUILIBRIUM_TOLERANCE * np.abs(load).max():
            raise MechanismError(f"no member forces balance load case {case}; the truss is all but a mechanism")
    return forces


def _least_utilised(equilibrium: sparse.csr_array, load: Floats, tension: Floats, compression: Floats) -> Floats:
    """Forces at collapse, divided by the collapse factor. Zero forces leave the job to the elastic correction."""
    if equilibrium.shape[0] == equilibrium.shape[1]:
        return np.zeros(len(tension))
    program = CollapseProgram(equilibrium, load, np.zeros(len(load)), tension, compression)
    found = program.solve()
    if found.x is None or found.x[-1] <= 0:
        return np.zeros(len(tension))
    forces: Floats = found.x[:-1] * program.capacity * program.unit / found.x[-1]
    return forces
