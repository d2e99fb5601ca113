"""A primal-dual interior point of the layout LP, whose members can be exchanged between steps.

An area a is split in each load case into parts t + c = a, with force N = σ⁺t - σ⁻c. Their dual slacks are
y - σ⁺e and y + σ⁻e, for an elongation e and a share y of the member's cost. Eliminating each member's own unknowns
leaves a stiffness matrix in the virtual displacements, however many cases there are.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from kingpost.formulations.layout.model import Layout
from kingpost.models.values import Bools, Floats, Ints
from kingpost.solvers.layout.cholesky import Cholesky, Dissection

# Relative additions to the diagonal, tried in turn, for mechanisms and rounding.
_SHIFTS = (1e-14, 1e-11, 1e-8)
# 1.2 GB. Beyond it, the iterative linear algebra of HiGHS is the safer way.
_MOST_NUMBERS = 150_000_000
_CORRECTORS = 2
_TO_BOUNDARY = 0.99


@dataclass(frozen=True, eq=False)
class _Step:
    """Changes to the fields of an `InteriorPoint`."""

    x: Floats
    z: Floats
    field: Floats


class InteriorPoint:
    """`x` has a column for each member: t by case, c by case, then any room below the greatest area.

    `z` holds their dual slacks, and `field` the virtual displacements, shape (cases, free degrees of freedom).
    """

    def __init__(self, layout: Layout, members: Ints) -> None:
        self.layout, self.cases = layout, len(layout.load)
        self.capped = layout.greatest_area < math.inf
        self.field = np.zeros(layout.load.shape)
        self.free = layout.nodal(np.ones(layout.load.shape)).transpose(1, 0, 2).reshape(layout.points.shape[1], -1)
        self.members = members[:0]
        self.x = self.z = np.zeros((2 * self.cases + self.capped, 0))
        self.exchange(np.zeros(0, dtype=bool), members, float(np.abs(layout.load).sum(axis=1).max()), 1.0)

    @property
    def area(self) -> Floats:
        area: Floats = self.x[0] + self.x[self.cases]
        return area

    @property
    def objective(self) -> float:
        return float(self.cost @ self.area)

    @property
    def complementarity(self) -> float:
        """The duality gap on these members, once both sides are feasible."""
        return float(np.vdot(self.x, self.z))

    @property
    def unbalanced(self) -> Floats:
        layout, cases = self.layout, self.cases
        forces = layout.tension * self.x[:cases] - layout.compression * self.x[cases : 2 * cases]
        return layout.load - self.resisted(forces, self.area)

    def exchange(self, kept: Bools, new: Ints, barrier: float, margin: float) -> None:
        """Keep some members and add others, centred on `barrier` with a slack of at least `margin` of their cost."""
        layout, fresh = self.layout, slice(int(kept.sum()), None)
        self.members = np.append(self.members[kept], new)
        self.equilibrium, self.weight, self.lengths = layout.statics(self.members)
        self.cost = self.lengths + layout.joint_cost
        self.ends = layout.ends[self.members].astype(np.intp)
        self.cosines = np.column_stack(layout.spans(*self.ends.T)[0]) / self.lengths[:, None]
        self.plan = Dissection(layout.points, self.ends, self.free.shape[1])
        if self.plan.numbers > _MOST_NUMBERS:
            raise MemoryError
        stretch, sinking = (values[..., fresh] for values in self.strains(self.field))
        work = np.array([layout.tension * stretch, -layout.compression * stretch])
        room = self.cost[fresh] + sinking - work.max(axis=0).sum(axis=0)
        z = work.max(axis=0) - work + np.maximum(np.abs(room), margin * self.cost[fresh]) / self.cases
        whole = (barrier / z).sum(axis=0)
        area = np.minimum(whole.mean(axis=0), layout.greatest_area / 2)
        x, z = (barrier / z * area / whole).reshape(2 * self.cases, -1), z.reshape(2 * self.cases, -1)
        if self.capped:
            x, z = np.vstack([x, layout.greatest_area - area]), np.vstack([z, barrier / (layout.greatest_area - area)])
        self.x, self.z = np.hstack([self.x[:, kept], x]), np.hstack([self.z[:, kept], z])

    def advance(self, least_centring: float) -> float:
        """One step of Mehrotra's predictor and corrector, with Gondzio's further correctors. Returns its length."""
        x, z, newton = self.x, self.z, _Newton(self)
        step = newton.step(-x * z)
        primal, dual = _reach(x, step.x), _reach(z, step.z)
        left = np.vdot(x + primal * step.x, z + dual * step.z) / self.complementarity
        barrier = min(max(left**2, least_centring), 1.0) * self.complementarity / x.size
        wanted = barrier - x * z - step.x * step.z * min(primal, dual) ** 0.5
        step = newton.step(wanted)
        primal, dual = _reach(x, step.x), _reach(z, step.z)
        for _ in range(_CORRECTORS):
            if min(primal, dual) > 0.9:
                break
            products = (x + min(primal + 0.25, 1) * step.x) * (z + min(dual + 0.25, 1) * step.z)
            wanted = wanted + np.maximum(np.clip(products, barrier / 5, 5 * barrier) - products, -5 * barrier)
            other = newton.step(wanted)
            further = _reach(x, other.x), _reach(z, other.z)
            if sum(further) < primal + dual + 0.01:
                break
            step, (primal, dual) = other, further
        primal, dual = _TO_BOUNDARY * primal, _TO_BOUNDARY * dual
        self.x, self.z, self.field = x + primal * step.x, z + dual * step.z, self.field + dual * step.field
        return min(primal, dual)

    def strains(self, field: Floats) -> tuple[Floats, Floats]:
        """The elongations in each case, and the work of the weight of a unit area in all cases together."""
        return np.array([self.equilibrium.T @ row for row in field]), self.weight.T @ field.sum(axis=0)

    def resisted(self, forces: Floats, area: Floats) -> Floats:
        """The loads of each case that these member forces balance, besides the weight of these areas."""
        loads: Floats = np.array([self.equilibrium @ row for row in forces]) - self.weight @ area
        return loads


class _Newton:
    """The optimality conditions, linearised at a point and factorised."""

    def __init__(self, point: InteriorPoint) -> None:
        self.point, layout, cases = point, point.layout, point.cases
        self.pull, self.push = slice(cases), slice(cases, 2 * cases)
        self.ratio = point.x / point.z
        pull, push = self.ratio[self.pull], self.ratio[self.push]
        self.both = pull + push
        self.stress = (layout.tension * pull - layout.compression * push) / self.both
        self.axial = (layout.tension + layout.compression) ** 2 * pull * push / self.both
        self.growth = 1 / ((1 / self.both).sum(axis=0) + (1 / self.ratio[-1] if point.capped else 0.0))
        stretch, sinking = point.strains(point.field)
        share = point.z[self.pull] + layout.tension * stretch
        # What the dual rows lack: that of c given those of t, and that of the area.
        self.push_error = share + layout.compression * stretch - point.z[self.push]
        self.area_error = point.cost + sinking + (point.z[-1] if point.capped else 0.0) - share.sum(axis=0)
        self.unbalanced = point.unbalanced
        self.factor = self._factorised()

    def _factorised(self) -> Cholesky:
        point, free = self.point, self.point.free
        (nodes, size), members = free.shape, len(point.members)
        # Members run along the last axis, which keeps NumPy's inner loops long.
        cosines = np.ascontiguousarray(point.cosines.T)
        dimension = len(cosines)
        pulled = (self.stress[:, None] * cosines).reshape(size, members)
        weight = np.outer(np.tile(point.layout.weight, point.cases), point.lengths / 2)
        first, second = -pulled - weight, pulled - weight
        elastic = np.zeros((size, size, members))
        for case, axial in enumerate(self.axial):
            own = slice(case * dimension, (case + 1) * dimension)
            elastic[own, own] = axial * cosines[:, None] * cosines
        diagonal = np.zeros((nodes, size, size))
        for end, column in zip(point.ends.T, (first, second), strict=True):
            blocks = (elastic + self.growth * column[:, None] * column).reshape(-1, members)
            diagonal += np.array([np.bincount(end, row, nodes) for row in blocks]).T.reshape(diagonal.shape)
        diagonal *= free[:, :, None] * free[:, None]
        coupling = self.growth * first[:, None] * second - elastic
        coupling *= free.T.take(point.ends[:, 0], axis=1)[:, None] * free.T.take(point.ends[:, 1], axis=1)
        scale = np.trace(diagonal, axis1=1, axis2=2)[:, None]
        for shift in _SHIFTS:
            added = (shift * scale + 1 - free + 1e-12 * (scale == 0))[:, :, None] * np.eye(size)
            try:
                return Cholesky(point.plan, diagonal + added, coupling.transpose(2, 0, 1))
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("the interior point's equations are singular")

    def step(self, wanted: Floats) -> _Step:
        """The step that removes all infeasibility and changes the products x·z by `wanted`."""
        point, layout = self.point, self.point.layout
        tension, compression = layout.tension, layout.compression
        pull = wanted[self.pull] / point.z[self.pull]
        push = wanted[self.push] / point.z[self.push] - self.ratio[self.push] * self.push_error
        spare = (pull + push) / self.both
        drive = spare.sum(axis=0) - self.area_error - (wanted[-1] / point.x[-1] if point.capped else 0.0)
        forces = tension * pull - compression * push + self.stress * (self.growth * drive - pull - push)
        field = self._solved(self.unbalanced - point.resisted(forces, self.growth * drive))
        stretch, sinking = point.strains(field)
        area = self.growth * (drive + (self.stress * stretch).sum(axis=0) - sinking)
        share = spare + self.stress * stretch - area / self.both
        z = np.empty(wanted.shape)
        z[self.pull], z[self.push] = share - tension * stretch, share + compression * stretch + self.push_error
        x = np.empty(wanted.shape)
        forces += self.axial * stretch + self.stress * (area - self.growth * drive)
        x[self.pull] = (compression * area + forces) / (tension + compression)
        x[self.push] = area - x[self.pull]
        if point.capped:
            x[-1], z[-1] = -area, (wanted[-1] + point.z[-1] * area) / point.x[-1]
        return _Step(x, z, field)

    def _solved(self, forces: Floats) -> Any:
        layout = self.point.layout
        by_node = layout.nodal(forces).transpose(1, 0, 2)
        moved = self.factor.solve(by_node.reshape(len(by_node), -1)).reshape(by_node.shape)
        return moved.transpose(1, 0, 2).reshape(len(forces), -1)[:, layout.free]


def _reach(values: Floats, change: Floats) -> float:
    """The longest step, up to 1, that keeps the values positive."""
    return 1 / max(1.0, -float((change / values).min()))
