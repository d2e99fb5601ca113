"""Plastic analysis of a given frame by the static theorem, for the check.

A section yields at |M| = σ·Zp or, if it has an area, at |N| = σ·A. SciPy only proposes forces: their equilibrium,
and their utilisation all along each member, are computed here.
"""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from kingpost.models.errors import MechanismError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.spans import Loading, evaluate
from kingpost.models.values import Floats, Ints

_ROUNDS = 200
_EXCESS = 1e-7
# Forces below this share of the largest are rounding, which even a member of no strength may carry.
_NOISE = 1e-9
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


class LimitAnalysis:
    def __init__(self, equilibrium: Equilibrium, design: FrameDesign) -> None:
        self.joints, self.design, self.problem = equilibrium, design, equilibrium.problem
        self.plastic_moment = self.problem.stress_limit * design.require("Zp", "plastic analysis")
        self.squash_load = self.problem.stress_limit * design["A"]
        self._arm = float(np.median(design.structure.lengths))
        self._force = float(self.plastic_moment.max() / self._arm or np.nan_to_num(self.squash_load).max() or 1.0)

    def collapse_factor(self, case: int) -> float:
        """The multiple of a case's loads at which the frame collapses, with self-weight held constant."""
        return self._greatest(self.problem.loading.case(case), self.problem.spans.weight(self.design["A"]))[0]

    def diagrams(self) -> tuple[Floats, Floats]:
        """Axial forces and moments that balance the design's loads with the least utilisation."""
        loading, joints, forces = self.problem.loading_on(self.design), self.joints, []
        for case, name in enumerate(self.problem.cases):
            own = loading.case(case)
            factor, found = self._greatest(own, own * 0.0)
            forces.append(found / factor if 0 < factor < math.inf else found)
            residual = (joints.whole @ forces[-1].ravel() - own.nodal[0])[joints.free] / joints.load_unit
            if not factor or np.abs(residual).max(initial=0.0) > 1e-6 * self._size(own):
                raise MechanismError(f"no forces within the members' strength balance load case {name}")
        return self.problem.spans.diagrams(np.array(forces), loading)

    def utilisation(self, axial: Floats, bending: Floats) -> tuple[Floats, Floats]:
        """|N|/Np and |M|/Mp at their greatest in each member."""
        spans, noise = self.problem.spans, _NOISE * self._force
        pull = spans.largest(axial) / (np.nan_to_num(self.squash_load, nan=np.inf) + noise)
        return pull, spans.largest(bending) / (self.plastic_moment + noise * self._arm)

    def _size(self, loading: Loading) -> float:
        spans, nodal = self.problem.spans, loading.nodal[0, self.joints.free] / self.joints.load_unit
        inside = max(spans.largest(loading.bending).max() / self._arm, spans.largest(loading.axial).max())
        return float(np.abs(nodal).max(initial=inside))

    def _greatest(self, rising: Loading, constant: Loading) -> tuple[float, Floats]:
        """The greatest multiple of `rising` and its forces. If there is no greatest, forces for the multiple 1."""
        spans, joints = self.problem.spans, self.joints
        forces = np.zeros((self.design.structure.member_count, 3))
        if not (size := self._size(rising)):
            return math.inf, forces
        unit = self._force / size
        rising = rising * unit
        pieces = np.tile(np.arange(len(spans.member)), 3)
        places = np.concatenate([spans.start, spans.end, (spans.start + spans.end) / 2])
        load, weight = (each.nodal[0, joints.free] / joints.load_unit / self._force for each in (rising, constant))
        balance = {"A_eq": sparse.hstack([joints.matrix, sparse.csr_array(-load[:, None])]), "b_eq": weight}
        cost = np.append(np.zeros(joints.matrix.shape[1]), -1.0)
        bounds: list[tuple[float | None, float | None]] = [*[(None, None)] * (len(cost) - 1), (0, None)]
        factor = 0.0
        for _ in range(_ROUNDS):
            rows, room = self._yield_rows(pieces, places, rising, constant)
            found = linprog(cost, rows, room, **balance, bounds=bounds, options=_TIGHT)
            if found.x is None and not (constant.nodal.any() and found.status == 2) and bounds[-1][1] is None:
                # Unbounded: axial forces carry it all, in members that have no area to limit them.
                bounds[-1] = (0, 1e6)
                continue
            if found.x is None:
                return 0.0, forces
            factor = float(found.x[-1])
            forces.ravel()[joints.carried] = found.x[:-1] * joints.force_unit * self._force
            bending = spans.diagrams(forces[None], rising * factor + constant)[1][0]
            turning = spans.critical(bending)[:, 2:]
            allowed = self.plastic_moment[spans.member] * (1 + _EXCESS) + 2 * _NOISE * self._force * self._arm
            if not (over := np.flatnonzero(np.abs(evaluate(bending, turning)[:, 0]) > allowed)).size:
                break
            pieces, places = np.append(pieces, over), np.append(places, turning[over])
        return (math.inf, forces / (factor * unit)) if factor == bounds[-1][1] else (factor * unit, forces)

    def _yield_rows(
        self, pieces: Ints, places: Floats, rising: Loading, constant: Loading
    ) -> tuple[sparse.csr_array, Floats]:
        member, count = self.problem.spans.member[pieces], len(pieces)
        shape, rows = (count, len(self.joints.carried)), np.arange(count)
        ends = np.tile(rows, 2), np.concatenate([3 * member + 1, 3 * member + 2])
        kinds = [
            (sparse.csr_array((np.append(1 - places, places), ends), shape), "bending", self.plastic_moment, self._arm),
            (sparse.csr_array((np.ones(count), (rows, 3 * member)), shape), "axial", self.squash_load, 1.0),
        ]
        blocks, room = [], []
        for picks, name, strength, arm in kinds:
            live, dead = (evaluate(getattr(each, name)[0, pieces], places[:, None]) for each in (rising, constant))
            own = picks[:, self.joints.carried] * self.joints.force_unit
            limited = np.isfinite(strength[member])
            block = sparse.hstack([own, sparse.csr_array(live / self._force)], format="csr")[limited] / arm
            blocks += [block, -block]
            room += [(strength[member] - sign * dead[:, 0])[limited] / (arm * self._force) for sign in (1, -1)]
        return sparse.vstack(blocks, format="csr"), np.concatenate(room)
