"""Limits on forces and movements that every feasible truss from a catalogue keeps: the model's big M."""

import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.matrices import end_force_matrix, equilibrium_matrix
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Bools, Floats

# Up to this many removable groups and members, every topology is looked at.
_MOST_GROUPS, _MOST_MEMBERS = 12, 80


@dataclass(frozen=True, eq=False)
class Ranges:
    force: Floats
    """The greatest tension and compression, shape (2, members, sections, cases)."""
    stretch: Floats
    """The greatest change in length of a member that is present, shape (members, cases)."""
    parting: Floats
    """The same for the ends of one that is not; infinite where no limit can be proven."""

    @classmethod
    def of(cls, problem: TrussProblem) -> Self:
        assert problem.offers
        truss, euler, modulus = problem.truss, problem.limits.euler, problem.material.E or 1.0
        area, inertia = np.moveaxis(problem.offers.table[truss.group_of, :, :2], -1, 0)
        length, thick = truss.lengths[:, None], np.where(area > 0, area, 1.0)
        stress = np.array(problem.stress_limits(truss))[:, :, None].repeat(area.shape[1], axis=2)
        if euler:
            stress[1] = np.fmin(stress[1], euler.own_stress(modulus, thick, inertia, length))
        rows = equilibrium_matrix(truss)[np.flatnonzero(~problem.fixed)]
        rows.data[np.abs(rows.data) < 1e-10] = 0.0
        rows.eliminate_zeros()
        parting = abs(rows).T @ problem.displacement_limit[~problem.fixed]
        # No member holds more than the whole strain energy: N² L / (E A) ≤ C.
        by_energy = np.sqrt(_greatest_work(problem) * (modulus / (thick * length))[..., None])
        stress = np.minimum(np.minimum(stress, modulus * parting[:, None] / length)[..., None], by_energy)
        if not np.isfinite(stress).all():
            raise InputError(
                "the model needs a limit on the force in each member; give limits.stress, or use the method catalogue",
                "limits",
            )
        stretch = np.where(area[..., None] > 0, stress.max(axis=0), 0.0).max(axis=1, initial=0.0) * length / modulus
        return cls(stress * area[..., None], stretch, np.minimum(parting[:, None], _partings(problem, stretch)))


def _topologies(problem: TrussProblem) -> list[Bools] | None:
    """The members present in each, if there are few enough."""
    assert problem.offers
    removable = problem.offers.removable
    if removable.any() and (removable.sum() > _MOST_GROUPS or problem.truss.member_count > _MOST_MEMBERS):
        return None
    rows = itertools.product(*((False, True) if optional else (True,) for optional in removable))
    return [np.array(row)[problem.truss.group_of] for row in rows if any(row)]


def _greatest_work(problem: TrussProblem) -> Floats:
    """A limit on the compliance of each case. No truss is softer than that of the smallest sections."""
    assert problem.offers
    truss, table, free = problem.truss, problem.offers.table, ~problem.fixed
    most = np.full(len(problem.cases), problem.limits.compliance or np.inf)
    if not problem.unit_weight.any():
        load = np.abs(problem.load[:, free])
        most = np.minimum(most, (load * np.where(load > 0, problem.displacement_limit[free], 0.0)).sum(axis=1))
    if problem.offers.removable.any():
        return most
    softest = Stiffness(problem, TrussDesign(truss, table[truss.group_of, 0, 0]))

    def root_of_work(loads: Floats) -> Floats:
        loads = loads - softest.mechanisms.basis @ (softest.mechanisms.basis.T @ loads)
        return np.asarray(np.sqrt(np.abs((loads * softest.solve(loads)).sum(axis=0))))

    root = root_of_work(problem.load.reshape(len(most), free.size)[:, softest.dofs].T)
    if problem.unit_weight.any():
        halves = np.outer(table[truss.group_of, -1, 0] * truss.lengths / 2, problem.unit_weight)
        root += root_of_work(end_force_matrix(truss, halves[:, None].repeat(2, axis=1))[softest.dofs].toarray()).sum()
    return np.asarray(np.minimum(most, root**2 * (1 + 1e-6)))


def _partings(problem: TrussProblem, stretch: Floats) -> Floats:
    """In any one topology, the elongations of the members present determine how far the others' ends part."""
    assert problem.offers
    if not problem.offers.removable.any() or (topologies := _topologies(problem)) is None:
        return np.full(stretch.shape, np.inf)
    along = equilibrium_matrix(problem.truss)[np.flatnonzero(~problem.fixed)].toarray().T
    most = np.zeros(stretch.shape)
    for present in topologies:
        follows = along[~present] @ np.linalg.pinv(along[present], 1e-7)
        most[~present] = np.maximum(most[~present], np.abs(follows) @ stretch[present])
    return np.maximum(most, 1e-3 * stretch)
