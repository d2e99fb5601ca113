"""Plastic analysis of a given frame by the static theorem, for the check.

A section yields at |M| = σ·Zp or, if it has an area, at |N| = σ·A. SciPy only proposes forces: their equilibrium,
and their utilisation all along each member, are computed here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from kingpost.models.errors import MechanismError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.spans import Loading
from kingpost.models.values import Bools, Floats, Ints

_ROUNDS = 60
_PARTS = 8
# The share of a plastic moment that the apexes may leave unused.
_CAUTION = 1e-7
_ENDLESS = 1e6
# Forces below this share of the largest are rounding, which even a member of no strength may carry.
_NOISE = 1e-9
_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


class _Arcs(NamedTuple):
    """Stretches of the pieces. A parabola lies between its ends and the apex where their tangents meet.

    So limits on the apexes are safe, and only the arcs whose limits bind need to be short.
    """

    piece: Ints
    start: Floats
    end: Floats

    def apex(self, diagram: Floats) -> Floats:
        constant, linear, square = diagram[self.piece].T
        return np.asarray(constant + linear * (self.start + self.end) / 2 + square * self.start * self.end)

    def split(self, chosen: Bools) -> "_Arcs":
        cuts = np.linspace(self.start[chosen], self.end[chosen], _PARTS + 1, axis=1)
        return _Arcs(
            np.append(self.piece[~chosen], self.piece[chosen].repeat(_PARTS)),
            np.append(self.start[~chosen], cuts[:, :-1]),
            np.append(self.end[~chosen], cuts[:, 1:]),
        )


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
        load, weight = (each.nodal[0, joints.free] / joints.load_unit / self._force for each in (rising, constant))
        balance = {"A_eq": sparse.hstack([joints.matrix, sparse.csr_array(-load[:, None])]), "b_eq": weight}
        cost = np.append(np.zeros(joints.matrix.shape[1]), -1.0)
        bounds: list[tuple[float | None, float | None]] = [*[(None, None)] * (len(cost) - 1), (0, None)]

        every = np.arange(len(spans.member))
        curved = np.flatnonzero((rising.bending[0, :, 2] != 0) | (constant.bending[0, :, 2] != 0))
        ends = _Arcs(np.tile(every, 2), *[np.append(spans.start, spans.end)] * 2)
        arcs = _Arcs(curved, spans.start[curved], spans.end[curved]).split(np.ones(len(curved), dtype=bool))
        squash, squash_room = self._yield_rows(ends, "axial", rising, constant)
        corners, corner_room = self._yield_rows(ends, "bending", rising, constant)
        factor = 0.0
        for attempt in range(_ROUNDS):
            rows, room = self._yield_rows(arcs, "bending", rising, constant)
            rows, room = sparse.vstack([rows, corners, squash]), np.concatenate([room, corner_room, squash_room])
            found = linprog(cost, rows, room, **balance, bounds=bounds, options=_TIGHT)
            if found.x is None:
                if attempt == 2 or factor:
                    break
                # Either axial forces that no area limits carry everything, or self-weight leaves no room to spare.
                bounds[-1], arcs = (0, _ENDLESS), arcs.split(np.ones(len(arcs.piece), dtype=bool))
                continue
            factor = float(found.x[-1])
            forces.ravel()[joints.carried] = found.x[:-1] * joints.force_unit * self._force
            binding = found.ineqlin.marginals[: 2 * len(arcs.piece)].reshape(2, -1).any(axis=0)
            bulge = np.abs((rising * factor + constant).bending[0, arcs.piece, 2]) * (arcs.end - arcs.start) ** 2 / 4
            coarse = binding & (bulge > _CAUTION * self.plastic_moment[spans.member[arcs.piece]])
            if not coarse.any():
                break
            arcs = arcs.split(coarse)
        return (math.inf, forces / (factor * unit)) if factor == _ENDLESS else (factor * unit, forces)

    def _yield_rows(
        self, arcs: _Arcs, name: str, rising: Loading, constant: Loading
    ) -> tuple[sparse.csr_array, Floats]:
        """The limits from above and then from below, on the member forces and the factor."""
        member, rows = self.problem.spans.member[arcs.piece], np.arange(len(arcs.piece))
        shape, middle = (len(rows), len(self.joints.carried)), (arcs.start + arcs.end) / 2
        if name == "bending":
            places = np.tile(rows, 2), np.concatenate([3 * member + 1, 3 * member + 2])
            picks = sparse.csr_array((np.append(1 - middle, middle), places), shape)
            strength, arm = self.plastic_moment[member], self._arm
        else:
            picks = sparse.csr_array((np.ones(len(rows)), (rows, 3 * member)), shape)
            strength, arm = self.squash_load[member], 1.0
        live, dead = (arcs.apex(getattr(each, name)[0]) for each in (rising, constant))
        own, limited = picks[:, self.joints.carried] * self.joints.force_unit, np.isfinite(strength)
        block = sparse.hstack([own, sparse.csr_array(live[:, None] / self._force)], format="csr")[limited] / arm
        room = np.concatenate([(strength - sign * dead)[limited] for sign in (1, -1)]) / (arm * self._force)
        return sparse.vstack([block, -block], format="csr"), room
