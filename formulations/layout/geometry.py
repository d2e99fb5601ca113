"""Least-weight plastic design with the joints' coordinates as variables, linearised about one truss.

    min Σ (L_i(x) + s) A_i    with    B(x) N^k - W(x) A = P^k,    -σ⁻ A ≤ N^k ≤ σ⁺ A

Everything here is scaled: the structure's size, the largest load and the largest stress limit are all 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.truss.chains import joined
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.freedom import Freedom
from kingpost.models.values import Bools, Floats, Ints


class Setting:
    """What stays the same while a design's joints move."""

    def __init__(self, freedom: Freedom, design: TrussDesign) -> None:
        problem = freedom.problem
        self.freedom, self.size, self.fixed = freedom, freedom.size, problem.fixed
        self.origin = problem.structure.coordinates.min(axis=0)
        limits = np.array(problem.stress_limits(design.truss))
        stress = limits[np.isfinite(limits)].max()
        self.force_unit = np.abs(problem.load[:, ~problem.fixed]).max(initial=0.0) or stress * design.area.max()
        self.area_unit = self.force_unit / stress
        self.demand: Floats = stress / limits
        self.load = problem.load / self.force_unit
        self.weight = problem.unit_weight * self.size / stress
        self.joint_cost = problem.design.joint_cost / self.size
        self.longest = max(freedom.longest, design.truss.lengths[design.present].max()) / self.size
        least, self.greatest = (area / self.area_unit for area in problem.area_bounds)
        self.least = 0.0 if problem.design.removable else least
        self.cost_unit = float(problem.cost_per_volume * self.area_unit * self.size)
        self.lower, self.upper = map(self.scaled, freedom.box)
        self.normals, offsets = freedom.hull
        self.offsets = (offsets - self.normals @ self.origin) / self.size

    def scaled(self, points: Floats) -> Floats:
        return np.asarray((points - self.origin) / self.size)

    def contains(self, starts: Floats, ends: Floats) -> Bools:
        return self.freedom.contains(starts * self.size + self.origin, ends * self.size + self.origin)


@dataclass(frozen=True, eq=False)
class Frame:
    """Joints, members and forces. Each area is the least that carries the member's forces."""

    setting: Setting
    points: Floats
    """Of all the problem's nodes."""
    ends: Ints
    forces: Floats
    """Shape (cases, members)."""
    demand: Floats
    """The area that a unit tension and a unit compression need; shape (2, members)."""

    @classmethod
    def of(cls, freedom: Freedom, design: TrussDesign, forces: Floats) -> Self:
        setting, truss = Setting(freedom, design), design.truss
        whole = cls(setting, setting.scaled(truss.coordinates), truss.ends, forces / setting.force_unit, setting.demand)
        return whole.keeping(design.present)

    def keeping(self, members: Bools | Ints) -> Self:
        return replace(self, ends=self.ends[members], forces=self.forces[:, members], demand=self.demand[:, members])

    def design(self) -> TrussDesign:
        """In the problem's units. Whatever has not moved, or is out of use, has the problem's own coordinates."""
        setting = self.setting
        stated = setting.freedom.problem.structure.coordinates
        moved = self.used[:, None] & (np.abs(self.points - setting.scaled(stated)) > 1e-14)
        points = np.where(moved, np.clip(self.points * setting.size + setting.origin, *setting.freedom.box), stated)
        return TrussDesign(joined(setting.freedom, points, self.ends.tolist()), self.area * setting.area_unit)

    @cached_property
    def spans(self) -> Floats:
        return np.asarray(self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]])

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.spans, axis=1))

    @cached_property
    def needs(self) -> Floats:
        """The area that each force needs."""
        return np.asarray(np.maximum(self.forces * self.demand[0], -self.forces * self.demand[1]))

    @cached_property
    def area(self) -> Floats:
        return np.asarray(np.maximum(self.needs.max(axis=0), self.setting.least))

    @cached_property
    def cost(self) -> float:
        return float(self.area @ (self.lengths + self.setting.joint_cost))

    @cached_property
    def used(self) -> Bools:
        return np.bincount(self.ends.ravel(), minlength=len(self.points)) > 0

    @cached_property
    def shortest(self) -> Floats:
        """The length of the shortest member at each node, and 1 at most."""
        shortest = np.ones(len(self.points))
        np.minimum.at(shortest, self.ends, self.lengths[:, None])
        return shortest

    @cached_property
    def dofs(self) -> Ints:
        """The degrees of freedom that must be in equilibrium."""
        return np.flatnonzero((self.used | self.setting.load.any(axis=(0, 2)))[:, None] & ~self.setting.fixed)

    @cached_property
    def _places(self) -> Ints:
        dimension = self.points.shape[1]
        return np.asarray(self.ends[:, :, None] * dimension + np.arange(dimension)).reshape(len(self.ends), -1)

    @cached_property
    def _cosines(self) -> Floats:
        return np.asarray(np.hstack([-self.spans, self.spans]) / self.lengths[:, None])

    def _by_member(self, values: Floats) -> sparse.csr_array:
        members = np.repeat(np.arange(len(values)), values.shape[1])
        shape = self.points.size, len(values)
        return sparse.csr_array((values.ravel(), (self._places.ravel(), members)), shape=shape)

    @cached_property
    def equilibrium(self) -> sparse.csr_array:
        """B on all degrees of freedom. Its transpose is also ∂L/∂x."""
        return self._by_member(self._cosines)

    @cached_property
    def _weights(self) -> Floats:
        return np.outer(self.lengths / 2, np.tile(self.setting.weight, 2))

    @cached_property
    def weight(self) -> sparse.csr_array:
        """W on all degrees of freedom: half of each member's weight at each end, for a unit area."""
        return self._by_member(self._weights)

    @cached_property
    def residual(self) -> Floats:
        """B N - W A - P on `dofs`, case after case."""
        terms = self.forces[:, :, None] * self._cosines - self.area[:, None] * self._weights
        inner = np.array([np.bincount(self._places.ravel(), case.ravel(), self.points.size) for case in terms])
        return np.asarray((inner - self.setting.load.reshape(inner.shape))[:, self.dofs].ravel())

    def turning(self) -> sparse.csr_array:
        """∂(residual)/∂x: the geometric stiffness N/L (I - c cᵀ), less the change of self-weight."""
        cosines, places, size = self._cosines, self._places, self.points.size
        across = np.kron([[1, -1], [-1, 1]], np.eye(self.points.shape[1])) - cosines[:, :, None] * cosines[:, None]
        heavier = (self._weights * (self.area / self.lengths)[:, None])[:, :, None] * cosines[:, None]
        blocks = (self.forces / self.lengths)[:, :, None, None] * across - heavier
        cases = size * np.arange(len(blocks))
        rows = np.broadcast_to(cases[:, None, None, None] + places[:, :, None], blocks.shape).ravel()
        columns = np.broadcast_to(places[:, None], blocks.shape).ravel()
        whole = sparse.csr_array((blocks.ravel(), (rows, columns)), shape=(size * len(blocks), size))
        return whole[(cases[:, None] + self.dofs).ravel()]


def step_program(frame: Frame, down: Floats, up: Floats) -> LinearProgram:
    """The LP for moves of the joints in use between `-down` and `up`, which have the shape of the points.

    Its columns are the tensions and compressions of each case, then the moves. The first case's pair also states the
    area, A = N⁺/σ⁺ + N⁻/σ⁻, so a single load case needs no rows but equilibrium.
    """
    setting, (cases, members) = frame.setting, frame.forces.shape
    moving = np.flatnonzero(np.repeat(frame.used, frame.points.shape[1]))
    need = sparse.hstack([sparse.diags_array(side) for side in frame.demand])
    area = sparse.kron(np.eye(1, cases), need, format="csr")
    equilibrium, stretch = frame.equilibrium[frame.dofs], frame.equilibrium[moving].T.tocsr()
    balance = sparse.kron(np.eye(cases), sparse.hstack([equilibrium, -equilibrium]), format="csr")
    if setting.weight.any():
        balance = balance - sparse.vstack([frame.weight[frame.dofs] @ area] * cases)
    load = setting.load.reshape(cases, -1)[:, frame.dofs].ravel()
    rows = [(balance, frame.turning()[:, moving], load, load)]
    if cases > 1:
        rows.append((sparse.kron(np.column_stack([-np.ones(cases - 1), np.eye(cases - 1)]), need), None, -np.inf, 0.0))
    if setting.least or setting.greatest < np.inf:
        rows.append((area, None, setting.least, setting.greatest))
    if setting.longest < np.inf:
        rows.append((None, stretch, -np.inf, np.maximum(setting.longest - frame.lengths, 0.0)))
    points, reach = frame.points[frame.used], np.maximum(down, up)[frame.used]
    room = np.maximum(setting.offsets - points @ setting.normals.T, 0.0)
    if (near := np.flatnonzero(room < reach @ np.abs(setting.normals).T)).size:
        facets = sparse.kron(sparse.eye_array(len(points)), setting.normals, format="csr")
        rows.append((None, facets[near], -np.inf, room.ravel()[near]))
    heights = [(moves if forces is None else forces).shape[0] for forces, moves, _, _ in rows]
    lower = np.clip(setting.lower - frame.points, -down, 0.0).ravel()[moving]
    upper = np.clip(setting.upper - frame.points, 0.0, up).ravel()[moving]
    return LinearProgram(
        cost=np.concatenate([(frame.lengths + setting.joint_cost) @ area, frame.area @ stretch]),
        matrix=sparse.block_array([row[:2] for row in rows], format="csc"),
        row_lower=np.concatenate([np.broadcast_to(row[2], n) for row, n in zip(rows, heights, strict=True)]),
        row_upper=np.concatenate([np.broadcast_to(row[3], n) for row, n in zip(rows, heights, strict=True)]),
        lower=np.concatenate([np.zeros(2 * cases * members), lower]),
        upper=np.concatenate([np.full(2 * cases * members, np.inf), upper]),
    )


def stepped(frame: Frame, x: Floats) -> Frame:
    """The frame at a solution of `step_program`. It is in equilibrium to first order only."""
    cases, members = frame.forces.shape
    parts = x[: 2 * cases * members].reshape(cases, 2, members)
    points = frame.points.copy()
    points[frame.used] += x[parts.size :].reshape(-1, points.shape[1])
    return replace(frame, points=points, forces=parts[:, 0] - parts[:, 1])
