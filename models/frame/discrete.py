"""The limit ratios of many elastic designs of one frame at once, by the stiffness method."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kingpost.models.discrete import BATCH_NUMBERS, Sizing
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import evaluate
from kingpost.models.frame.statics import Statics
from kingpost.models.values import Floats, Ints

# Beyond this many degrees of freedom, sparse factorisations one by one beat dense ones in a batch.
_DENSE = 150
# The end moments for unit end rotations, in EI/L, by whether the start and the end are hinged.
_BENDING = np.array([[[[4, -2], [-2, 4]], [[3, 0], [0, 0]]], [[[0, 0], [0, 3]], [[0, 0], [0, 0]]]], dtype=float)


class FrameSizing(Sizing):
    """Rows: the greatest and least stress in both outer fibres of every piece, then displacements and drifts."""

    problem: FrameProblem

    def __init__(self, problem: FrameProblem) -> None:
        super().__init__(problem)
        frame, spans = self.structure, problem.spans
        self.joints = joints = Equilibrium(problem)
        self._matrix = matrix = sparse.csr_array(joints.whole[joints.free])
        self._moves = problem.movements.matrix[:, joints.free]
        self._unit = np.zeros((frame.member_count, 3, 3))
        self._unit[:, 0, 0] = 1.0
        self._unit[:, 1:, 1:] = _BENDING[tuple(problem.hinged.T.astype(int))]
        self._unit *= (problem.material.E or 1.0) / frame.lengths[:, None, None]
        self._turned = spans.end_rotations(problem.loading.bending)
        self._sagged = spans.end_rotations(spans.unit_weight[1])
        weights = [spans.weight(row).nodal[0, joints.free] for row in np.eye(len(self.groups))[:, frame.group_of]]
        self._weight = np.array(weights)
        size, blocks = matrix.shape[0], sparse.block_diag(list(self._unit), format="csr")
        # One column of the flattened stiffness for each group's A, and one for its I.
        owner = (2 * frame.group_of[:, None] + [0, 1, 1]).ravel()
        parts = [matrix * (owner == k) @ blocks @ matrix.T for k in range(2 * len(self.groups))]
        stacked = sparse.vstack([sparse.coo_array(part).reshape(1, size**2) for part in parts]).tocoo()
        self._places, position = np.unique(stacked.col, return_inverse=True)
        self._parts = sparse.csr_array((stacked.data, (position, stacked.row)), (len(self._places), len(parts)))
        pieces = len(spans.member) * len(problem.cases)
        self.batch = max(BATCH_NUMBERS // max(size**2, 40 * pieces), 1)
        self.work = 5e-6 + 1e-6 * pieces + min(1.5e-8 * size**2, 4e-6 * size)

    def ratios(self, sections: Floats) -> Floats:
        problem, spans, count = self.problem, self.problem.spans, len(sections)
        area, inertia, modulus = np.moveaxis(sections[:, self.structure.group_of, :3], -1, 0)
        shape = (count, len(problem.cases), area.shape[1], 3)
        # The forces with every joint held, and then those from the joints' movements.
        turned = (self._turned + (area[..., None] * self._sagged)[:, None]) / (problem.material.E or 1.0)
        forces = np.zeros(shape)
        forces[..., 1:] = -np.einsum("iab,nkib->nkia", self._unit[:, 1:, 1:], turned)
        load = problem.loading.nodal[:, self.joints.free] + (sections[..., 0] @ self._weight)[:, None]
        load -= (self._matrix @ forces.reshape(-1, self._matrix.shape[1]).T).T.reshape(load.shape)
        moved = self._solved(sections, load).reshape(count * shape[1], self._matrix.shape[0])
        strained = np.einsum("iab,nkib->nkia", self._unit, (moved @ self._matrix).reshape(shape))
        forces += strained * np.stack([area, inertia, inertia], axis=-1)[:, None]

        shares = (self._moves @ moved.T).T
        rows = [shares, -shares]
        if (pieces := np.isfinite(problem.stress_limit)[spans.member]).any():
            own, limit = area[:, None, spans.member, None], problem.stress_limit[spans.member, None]
            axial = problem.loading.axial + own * spans.unit_weight[0]
            bending = problem.loading.bending + own * spans.unit_weight[1]
            pull, first, second = np.moveaxis(forces[:, :, spans.member], -1, 0)
            axial[..., 0] += pull
            bending[..., 0] += first
            bending[..., 1] += second - first
            direct, bent = axial / (own * limit), bending / (modulus[:, None, spans.member, None] * limit)
            for fibre in (direct + bent, direct - bent):
                stress = evaluate(fibre, spans.critical(fibre))[:, :, pieces]
                rows += [stress.max(axis=-1), -stress.min(axis=-1)]
        return np.hstack([row.reshape(count, -1) for row in rows])

    def _solved(self, sections: Floats, load: Floats) -> Floats:
        if not (size := load.shape[2]):
            return load
        entries = (self._parts @ sections[..., :2].reshape(len(load), -1).T).T
        if size > _DENSE:
            places = np.divmod(self._places, size)
            factors = (splu(sparse.csc_array((row, places), (size, size))) for row in entries)
            return np.array([factor.solve(own.T).T for factor, own in zip(factors, load, strict=True)])
        stiffness = np.zeros((len(load), size**2))
        stiffness[:, self._places] = entries
        return np.asarray(np.linalg.solve(stiffness.reshape(-1, size, size), load.swapaxes(1, 2)), float).swapaxes(1, 2)

    def stresses(self, choice: Ints) -> Floats | None:
        if self.offers.lacking("Z"):
            return None
        greatest = np.zeros(len(self.groups))
        np.maximum.at(greatest, self.structure.group_of, Statics(self.joints, self.design(choice)).stresses.max(axis=0))
        return greatest
