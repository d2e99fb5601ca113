"""What loads do inside members, exactly.

Members are cut into pieces wherever a load starts or stops. On a piece, axial force and moment are polynomials
c₀ + c₁ξ + c₂ξ² in the fraction ξ of the member's length. Tension is positive, and so is a moment that stretches
the side to the right of the way from a member's first node to its second: sagging, in a beam drawn left to right.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from kingpost.models.frame.parts import MemberLoad
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Loading:
    """Loads as they act on simply supported members. Each array has a leading axis of load cases."""

    nodal: Floats
    """Shape (cases, 3·nodes): the loads at nodes, with what the members pass on to their ends."""
    axial: Floats
    """Shape (cases, pieces, 3). Its mean along each member is zero."""
    bending: Floats

    def __add__(self, other: "Loading") -> "Loading":
        return Loading(self.nodal + other.nodal, self.axial + other.axial, self.bending + other.bending)

    def __mul__(self, factor: float) -> "Loading":
        return Loading(factor * self.nodal, factor * self.axial, factor * self.bending)

    def case(self, index: int) -> "Loading":
        return Loading(self.nodal[[index]], self.axial[[index]], self.bending[[index]])


class Spans:
    """The pieces of all the members, in order: `member`, and the fractions `start` and `end`."""

    def __init__(self, frame: Truss, loads: Sequence[tuple[int, int, MemberLoad]], gravity: Floats) -> None:
        """`loads` holds (case, member, load). `gravity` is the force on a unit volume."""
        self.frame, self.loads, self.gravity = frame, loads, gravity
        cuts = [{0.0, 1.0} for _ in frame.members]
        for _, member, load in loads:
            cuts[member].update(load.extent)
        self.first: Ints = np.cumsum([0, *(len(places) - 1 for places in cuts)])
        """Where each member's pieces begin, and then their number."""
        self.member: Ints = np.repeat(np.arange(len(cuts)), np.diff(self.first))
        self.start: Floats = np.concatenate([sorted(places)[:-1] for places in cuts])
        self.end: Floats = np.concatenate([sorted(places)[1:] for places in cuts])
        self.along: Floats = frame.spans / frame.lengths[:, None]
        self.across: Floats = self.along[:, ::-1] * (-1, 1)

    def applied(self, nodal: Floats) -> Loading:
        """The member loads, together with nodal loads of shape (cases, nodes, 3)."""
        nodal = nodal.copy()
        axial, bending = np.zeros((2, len(nodal), len(self.member), 3))
        for case, member, load in self.loads:
            (a, b), length = load.extent, self.frame.lengths[member]
            total = np.array(load.point) if load.point else np.array(load.uniform) * length * (b - a)
            centre = (a + b) / 2
            nodal[case, self.frame.ends[member], :2] += np.outer([1 - centre, centre], total)
            pull, turn = total @ self.along[member], total @ self.across[member] * length
            for piece in range(self.first[member], self.first[member + 1]):
                before = self.start[piece] < b
                axial[case, piece, 0] += pull * (before - centre)
                bending[case, piece, :2] += turn * np.array([0, centre - 1] if before else [-centre, centre])
                if before and self.start[piece] >= a:
                    axial[case, piece, :2] += pull / (b - a) * np.array([a, -1])
                    bending[case, piece] += turn / (b - a) * np.array([a * a / 2, -a, 0.5])
        return Loading(nodal.reshape(len(nodal), 3 * nodal.shape[1]), axial, bending)

    @cached_property
    def unit_weight(self) -> tuple[Floats, Floats]:
        """The axial force and moment on each piece from the weight of a unit area."""
        length = self.frame.lengths
        axial = np.outer(self.along @ self.gravity * length, [0.5, -1, 0])
        bending = np.outer(self.across @ self.gravity * length**2, [0, -0.5, 0.5])
        return axial[self.member], bending[self.member]

    def weight(self, area: Floats) -> Loading:
        """Self-weight, as one load case. An unknown area weighs nothing."""
        area, nodal = np.nan_to_num(area), np.zeros((len(self.frame.nodes), 3))
        half = np.outer(area * self.frame.lengths / 2, [*self.gravity, 0])
        np.add.at(nodal, self.frame.ends, half[:, None])
        axial, bending = (each[None] * area[self.member, None] for each in self.unit_weight)
        return Loading(nodal.reshape(1, -1), axial, bending)

    def end_rotations(self, bending: Floats) -> Floats:
        """EI times the rotations that a moment diagram gives the ends, against the chord; shape (..., members, 2)."""
        powers = np.arange(1, 5)
        integrals = (self.end[:, None] ** powers - self.start[:, None] ** powers) / powers
        whole, second = (np.sum(bending * integrals[:, k : k + 3], axis=-1) for k in (0, 1))
        sums: Floats = np.add.reduceat(np.stack([whole - second, second], axis=-1), self.first[:-1], axis=-2)
        return sums * self.frame.lengths[:, None]

    def diagrams(self, forces: Floats, loading: Loading) -> tuple[Floats, Floats]:
        """Axial force and moment on each piece, from mean axial forces and end moments of shape (cases, members, 3)."""
        pull, first, second = np.moveaxis(forces[:, self.member], -1, 0)
        zero = np.zeros_like(pull)
        axial, bending = np.stack([pull, zero, zero], -1), np.stack([first, second - first, zero], -1)
        return loading.axial + axial, loading.bending + bending

    def critical(self, diagram: Floats) -> Floats:
        """Where a diagram can be extreme on each piece: its start, its end and its turning point."""
        curved = np.abs(diagram[..., 2]) > 1e-14 * np.abs(diagram[..., 1])
        vertex = np.where(curved, -diagram[..., 1] / np.where(curved, 2 * diagram[..., 2], 1.0), 0.0)
        return np.stack(np.broadcast_arrays(self.start, self.end, np.clip(vertex, self.start, self.end)), axis=-1)

    def peaks(self, diagram: Floats) -> tuple[Floats, Floats]:
        """The greatest value in each member and its place, each of shape (cases, members)."""
        places = self.critical(diagram)
        values, places = (each.reshape(len(diagram), -1) for each in (evaluate(diagram, places), places))
        order = np.lexsort((-values, np.broadcast_to(self.member.repeat(3), values.shape)))[:, 3 * self.first[:-1]]
        return np.take_along_axis(values, order, 1), np.take_along_axis(places, order, 1)

    def largest(self, diagram: Floats) -> Floats:
        """The greatest magnitude in each member."""
        values = np.abs(evaluate(diagram, self.critical(diagram))).max(axis=-1)
        return np.maximum.reduceat(values, self.first[:-1], axis=-1)


def evaluate(diagram: Floats, places: Any) -> Floats:
    """Polynomials of shape (..., 3) at places of shape (..., points)."""
    values: Floats = diagram[..., :1] + places * (diagram[..., 1:2] + places * diagram[..., 2:])
    return values
