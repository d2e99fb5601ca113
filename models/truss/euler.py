"""Buckling of single members, and of straight chains whose joints have lost their bracing (Ohsaki, §5.3.1).

A joint is braced if no mechanism moves it sideways, so a brace that itself hangs loose is none. The members of a chain
are taken to be rigidly joined at the joints that are not braced, and so to buckle as one column.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kingpost.models.truss.chains import STRAIGHT
from kingpost.models.truss.statics import Stiffness
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Ints

# A movement in a mechanism of unit length, or a share of the largest force, counts as none below these.
_STILL, _NO_FORCE = 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class Columns:
    """For each member, the column that it is part of. Most are a column of their own."""

    number: Ints
    length: Floats
    sway: Floats
    """How the line between the column's ends turns in each mechanism, shape (mechanisms, members, dimension)."""

    def greatest(self, values: Floats) -> Floats:
        """For each member, the greatest of `values` in its column."""
        most = np.full(len(self.number), -np.inf)
        np.maximum.at(most, self.number, values)
        return most[self.number]

    def where_greatest(self, values: Floats) -> Ints:
        """For each member, the member of its column that has the greatest of `values`."""
        order = np.lexsort((values, self.number))
        return order[np.searchsorted(self.number[order], self.number, side="right") - 1]


def columns_of(stiffness: Stiffness) -> Columns:
    """Join the members that continue one another through a joint that is not braced."""
    truss, present = stiffness.design.truss, stiffness.design.present
    count, length = truss.member_count, truss.lengths.copy()
    if not stiffness.mechanisms.count:
        return Columns(np.arange(count), length, np.zeros((0, count, truss.dimension)))
    moved, along = stiffness.by_node(stiffness.mechanisms.basis.T), truss.spans / truss.lengths[:, None]
    loose = np.flatnonzero(np.abs(moved).max(axis=(0, 2)) > _STILL)
    links = [
        (i, j)
        for node in loose.tolist()
        for i, j in straight_pairs(truss, present, node)
        if np.abs(_sideways(moved[:, node], along[i])).max() > _STILL
    ]
    graph = sparse.coo_array((np.ones(len(links)), np.array(links, dtype=int).reshape(-1, 2).T), shape=(count, count))
    number, ends = connected_components(graph, directed=False)[1], truss.ends.copy()
    for column in np.flatnonzero(np.bincount(number) > 1):
        members = np.flatnonzero(number == column)
        nodes = truss.ends[members].ravel()
        station = (truss.coordinates[nodes] - truss.coordinates[nodes[0]]) @ along[members[0]]
        ends[members], length[members] = nodes[[station.argmin(), station.argmax()]], np.ptp(station)
    sway = _sideways(moved[:, ends[:, 1]] - moved[:, ends[:, 0]], along)
    return Columns(number, length, np.where(np.abs(sway) > _STILL, sway, 0.0) / length[:, None])


def straight_pairs(truss: Truss, among: Bools, node: int) -> list[tuple[int, int]]:
    """The pairs of members that leave a node in opposite directions, in both orders."""
    members = np.flatnonzero(among & (truss.ends == node).any(axis=1))
    outwards = np.where(truss.ends[members, 0] == node, 1.0, -1.0) / truss.lengths[members]
    arms = truss.spans[members] * outwards[:, None]
    opposite = np.linalg.norm(arms[:, None] + arms[None], axis=2) <= STRAIGHT
    return [(i, j) for i, j in members[np.argwhere(opposite)].tolist()]


def euler_ratios(stiffness: Stiffness, columns: Columns, forces: Floats) -> Floats:
    """Compression over the Euler load, shape (cases, members).

    Each member is judged under the greatest compression in its column. That is exact for a uniform column, and safe
    for any other, which is no weaker than if it were all as thin as its thinnest member.
    """
    problem, design = stiffness.problem, stiffness.design
    assert problem.limits.euler and problem.material.E
    area = np.where(design.present, design.area, 1.0)
    pushed = np.array([columns.greatest(-row) for row in _significant(forces)]).clip(min=0.0)
    inertia, offers = np.full(len(area), np.nan), problem.offers
    if offers:
        own = offers.inertias(np.array([design.areas.get(name, 0.0) for name in offers.structure.members]))
        by_name = dict(zip(offers.structure.members, own.tolist(), strict=True))
        inertia = np.array([by_name.get(name, np.nan) for name in design.truss.members])
    allowed = area * problem.limits.euler.own_stress(problem.material.E, area, inertia, columns.length)
    return np.where(design.present, pushed / allowed, 0.0) + 0.0


def toppling_member(truss: Truss, columns: Columns, forces: Floats) -> int | None:
    """A compressed member that swings aside under the forces of one case, however stiff the columns are."""
    if not columns.sway.any():
        return None
    # Turning a member by θ takes the work N L θ² / 2, which compression makes negative.
    weight, sway = _significant(forces) * truss.lengths, columns.sway
    values, mixes = np.linalg.eigh(np.tensordot(sway * weight[:, None], sway, axes=([1, 2], [1, 2])))
    if values[0] >= -_NO_FORCE * float(np.abs(weight) @ (sway**2).sum(axis=(0, 2))):
        return None
    return int((weight * (np.tensordot(mixes[:, 0], sway, axes=1) ** 2).sum(axis=1)).argmin())


def _significant(forces: Floats) -> Floats:
    return np.where(np.abs(forces) > _NO_FORCE * np.abs(forces).max(axis=-1, keepdims=True), forces, 0.0)


def _sideways(movement: Floats, along: Floats) -> Floats:
    return np.asarray(movement - (movement * along).sum(axis=-1, keepdims=True) * along)
