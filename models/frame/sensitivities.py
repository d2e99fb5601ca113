"""The ratios that elastic sizing limits, and their exact derivatives by the areas of groups."""

from functools import cached_property

import numpy as np

from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.spans import evaluate
from kingpost.models.frame.statics import Statics
from kingpost.models.values import Floats, Ints


class Response:
    """A frame whose sections follow from `sizes`, one area for each group.

    Each ratio is signed, and must lie within ±1. For each case there are the stresses in both outer fibres at the
    ends and the turning point of every piece, and then the displacements and drifts.
    """

    def __init__(self, equilibrium: Equilibrium, sizes: Floats) -> None:
        self.problem = problem = equilibrium.problem
        self.design = problem.choices.design(problem.structure, sizes[problem.structure.group_of])
        self.statics = statics = Statics(equilibrium, self.design)
        spans, limit = problem.spans, problem.stress_limit
        curved = problem.loading.bending[..., 2].any(axis=0) | spans.unit_weight[1].any(axis=1)
        wanted = np.ones((2, len(spans.member), 3), dtype=bool) & np.isfinite(limit)[spans.member, None]
        wanted[..., 2] &= curved
        side, self._piece, point = np.nonzero(wanted)
        self._member = spans.member[self._piece]
        self._per_force = 1 / (limit * self.design["A"])[self._member]
        self._per_moment = (1 - 2 * side) / (limit * self.design["Z"])[self._member]
        self._direct = statics.axial[:, self._piece] * self._per_force[:, None]
        self._bent = statics.bending[:, self._piece] * self._per_moment[:, None]
        fibres = np.zeros((2, *statics.axial.shape))
        fibres[side, :, self._piece] = (self._direct + self._bent).swapaxes(0, 1)
        self._places = spans.critical(fibres)[side, :, self._piece, point].T[..., None]

    @property
    def stressed(self) -> Ints:
        """The member of each of a case's stress ratios."""
        return self._member

    @cached_property
    def ratios(self) -> Floats:
        stresses = evaluate(self._direct + self._bent, self._places)[..., 0]
        return np.hstack([stresses, (self.problem.movements.matrix @ self.statics.displacements.T).T]).ravel()

    def slopes(self, rows: Ints) -> Floats:
        """d ratio / d ln(area) for the chosen ratios; shape (rows, groups).

        A turning point moves with the areas, but the stress is stationary there, so that adds nothing.
        """
        case, row = np.divmod(rows, len(self.ratios) // len(self.problem.cases))
        slopes = np.empty((len(rows), self.problem.structure.group_of.max() + 1))
        for k in np.unique(case):
            slopes[case == k] = self._case_slopes(k)[row[case == k]]
        return slopes

    def _case_slopes(self, case: int) -> Floats:
        problem, statics, area = self.problem, self.statics, self.design["A"]
        frame, spans, power = problem.structure, problem.spans, problem.choices.power
        group, members = frame.group_of, np.arange(frame.member_count)
        weight = spans.weight(area)
        # With the forces held, a larger section strains less, and sags more under its own weight.
        misfits = np.zeros((group.max() + 1, len(members), 3))
        misfits[group, members, 0] = -statics.stretching * statics.forces[case, :, 0]
        turned = spans.end_rotations(weight.bending[0]) - power[1, :, None] * spans.end_rotations(statics.bending[case])
        misfits[group, members, 1:] = turned / statics.rigidity[:, None]
        loads = np.zeros((len(misfits), *problem.fixed.shape))
        np.add.at(loads, (group[:, None], frame.ends), np.outer(area * frame.lengths / 2, [*spans.gravity, 0])[:, None])
        forces, moved = statics.solve(misfits, loads.reshape(len(loads), -1))

        member, places = self._member, self._places[case]
        moment = forces[:, member, 1] * (1 - places.T) + forces[:, member, 2] * places.T
        stresses = (forces[:, member, 0] * self._per_force + moment * self._per_moment).T
        own = weight.axial[0, self._piece] * self._per_force[:, None] - self._direct[case]
        own += weight.bending[0, self._piece] * self._per_moment[:, None] - power[2, member, None] * self._bent[case]
        stresses[np.arange(len(member)), group[member]] += evaluate(own, places)[:, 0]
        return np.vstack([stresses, problem.movements.matrix @ moved.T])
