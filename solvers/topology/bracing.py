"""Repairs of a design that buckles: braces for its loose joints, and more area for its slender members."""

from dataclasses import replace

import numpy as np

from kingpost.models.errors import MechanismError
from kingpost.models.truss.buckling import buckling_analysis
from kingpost.models.truss.crossings import crossing_pairs
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.euler import columns_of, euler_ratios, toppling_member
from kingpost.models.truss.matrices import equilibrium_matrix
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Bools

_NEW = 1e-6
_PASSES = 8


def needs_stability(problem: TrussProblem) -> bool:
    """Whether a mechanism may break a limit even though it carries the loads."""
    return bool(problem.limits.euler or problem.limits.buckling or len(problem.eigenvalue_limits))


def braced(problem: TrussProblem, present: Bools) -> Bools:
    """The members present, and short candidates that hold their joints. None is redundant, so none takes any force."""
    truss = problem.truss
    free = ~problem.fixed.ravel()
    used = np.isin(np.arange(len(truss.nodes)), truss.ends[present]) | (problem.nodal_mass > 0)
    columns = equilibrium_matrix(truss).toarray()[free]
    crossing = np.zeros((0, 2), int) if problem.rules.crossing else crossing_pairs(truss.coordinates, truss.ends)
    unheld, taken, independent = np.eye(len(columns)), present.copy(), []
    for member in np.lexsort((truss.lengths, (~used[truss.ends]).sum(axis=1), ~present)).tolist():
        rivals = crossing[(crossing == member).any(axis=1)]
        new = unheld @ columns[:, member]
        if np.linalg.norm(new) > _NEW and (present[member] or not taken[rivals].any()):
            unheld -= np.outer(new, new) / (new @ new)
            taken[member] = True
            independent.append(member)
    # Of that stiff truss, keep the members that some load on a joint in use would strain.
    forces = np.linalg.pinv(columns[:, independent])[:, np.repeat(used, truss.dimension)[free]]
    kept = present.copy()
    kept[independent] |= np.abs(forces).max(axis=1, initial=0.0) > _NEW
    return np.isin(truss.group_of, truss.group_of[kept])


def stockier(problem: TrussProblem, design: TrussDesign) -> TrussDesign:
    """The design with each member that exceeds its Euler load thickened, where more area raises that load."""
    assert problem.limits.euler
    power, groups = 0.5 if problem.limits.euler.inertia else 1.0, problem.truss.group_of
    stiffness = Stiffness(problem, design)
    columns, area = columns_of(stiffness), design.area
    try:
        for _ in range(_PASSES):
            ratios = euler_ratios(stiffness, columns, static_analysis(stiffness).forces).max(axis=0)
            if ratios.max() <= 1 + 1e-7:
                break
            growth = np.ones(len(area))
            np.maximum.at(growth, groups, ratios**power)
            area = np.minimum(area * growth[groups], problem.area_bounds[1])
            stiffness = stiffness.resized(area)
    except MechanismError:
        return design
    return replace(design, area=area)


def topples(problem: TrussProblem, present: Bools, surely: bool = False) -> bool:
    """Whether a mechanism of these members breaks a limit with equal areas or, if `surely`, with any areas."""
    if not needs_stability(problem) or not present.any():
        return False
    limits, stiffness = problem.limits, Stiffness(problem, TrussDesign(problem.truss, present.astype(float)))
    if not stiffness.mechanisms.count:
        return False
    if len(problem.eigenvalue_limits):
        moving = problem.nodal_mass[stiffness.dofs[stiffness.mechanisms.loose] // problem.dimension]
        if problem.material.density or moving.any():
            return True
    redundant = present.sum() > len(stiffness.dofs) - stiffness.mechanisms.count
    if problem.unit_weight.any() or (surely and redundant):
        return False
    try:
        forces = static_analysis(stiffness).forces
    except MechanismError:
        return True
    columns = columns_of(stiffness)
    return any(
        (limits.euler and toppling_member(problem.truss, columns, row) is not None)
        or (limits.buckling and not buckling_analysis(stiffness, row, 1).factors.all())
        for row in forces
    )
