"""A frame's numbers by id, as its Pyomo models read them."""

from typing import Any

import numpy as np

from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import evaluate
from kingpost.models.frame.tables import FREEDOMS
from kingpost.models.values import Floats, Id

# Smaller shares are the rounding of sines and cosines, which a solver would refuse beside the rest of their row.
_ROUNDING = 1e-10
ENDS = ("start", "end")


class FrameData:
    def __init__(self, problem: FrameProblem) -> None:
        self.problem, self.frame, self.spans = problem, problem.structure, problem.spans
        frame, loading = self.frame, problem.loading
        self.length = dict(zip(frame.members, frame.lengths.tolist(), strict=True))
        self.stress = dict(zip(frame.members, problem.stress_limit.tolist(), strict=True))
        self.hinges = [(frame.member_ids[i], ENDS[end]) for i, end in np.argwhere(problem.hinged)]
        self.meeting: dict[Id, list[tuple[Id, str]]] = {node: [] for node in frame.nodes}
        """The member ends at each node."""
        for member, nodes in frame.members.items():
            for end, node in zip(ENDS, nodes, strict=True):
                self.meeting[node].append((member, end))
        self.dofs = [(frame.node_ids[node], FREEDOMS[axis]) for node, axis in np.argwhere(~problem.fixed)]
        self.along, self.across = (
            {i: dict(zip("xy", row, strict=True)) for i, row in zip(frame.members, _snapped(axes, 1), strict=True)}
            for axes in (self.spans.along, self.spans.across)
        )
        self.gravity = dict(zip("xy", self.spans.gravity.tolist(), strict=True))

        self.arm = float(frame.lengths.mean())
        nodal = loading.nodal.reshape(problem.load.shape) * ~problem.fixed
        inside = max(self.spans.largest(loading.bending).max() / self.arm, self.spans.largest(loading.axial).max())
        self.force_unit = float(np.abs(nodal / (1, 1, self.arm)).max(initial=inside))
        self._nodal = _snapped(nodal, self.force_unit * np.array([1, 1, self.arm]))

    def load(self, node: Id, axis: str, case: Id) -> float:
        """With what simply supported members would pass on to the node."""
        return float(self._nodal[self.problem.cases.index(case)][self.frame.node_index[node]][FREEDOMS.index(axis)])

    def pieces(self, member: Id) -> range:
        position = self.frame.member_index[member]
        return range(self.spans.first[position], self.spans.first[position + 1])

    def first_sections(self) -> list[tuple[Id, float, Id]]:
        """(member, place, case) at the ends of every piece, and halfway along those that bend under a spread load."""
        spans, sections = self.spans, []
        for k, case in enumerate(self.problem.cases):
            curved = (self.problem.loading.bending[k, :, 2] != 0) | spans.unit_weight[1].any(axis=1)
            for member in self.frame.members:
                places = {1.0, *(spans.start[piece] for piece in self.pieces(member))}
                places |= {(spans.start[p] + spans.end[p]) / 2 for p in self.pieces(member) if curved[p]}
                sections += [(member, float(place), case) for place in sorted(places)]
        return sections

    def free_moment(self, member: Id, place: float, case: Id) -> tuple[float, float]:
        """In the simply supported member: from the loads, and from the weight of a unit area."""
        piece = next(piece for piece in self.pieces(member) if place <= self.spans.end[piece])
        loads = self.problem.loading.bending[self.problem.cases.index(case), piece]
        return self._at(loads, self.spans.unit_weight[1][piece], place, self.length[member])

    def free_axial_forces(self, member: Id, case: Id) -> list[tuple[float, float]]:
        """Likewise the departures from the mean axial force, wherever they can be extreme."""
        spans, loads = self.spans, self.problem.loading.axial[self.problem.cases.index(case)]
        ends = [(piece, place) for piece in self.pieces(member) for place in (spans.start[piece], spans.end[piece])]
        return sorted({self._at(loads[p], spans.unit_weight[0][p], place, 1.0) for p, place in ends})

    def _at(self, loads: Floats, weight: Floats, place: float, arm: float) -> tuple[float, float]:
        heaviest = np.abs(self.spans.gravity).max() * self.arm
        live, dead = _snapped(
            evaluate(np.array([loads, weight]), place)[:, 0], arm * np.array([self.force_unit, heaviest])
        )
        return live, dead


def _snapped(values: Floats, size: Any) -> Any:
    return np.where(np.abs(values) > _ROUNDING * size, values, 0.0).tolist()
