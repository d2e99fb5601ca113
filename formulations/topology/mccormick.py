"""A linear relaxation of elastic sizing for one topology, valid inside a box of areas and stresses.

Equilibrium B N = P + W A and compatibility σ = E BᵀU / L are linear. Only N = A σ is not: McCormick's four planes
enclose it, ever more closely as the box shrinks. Everything is scaled to order one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.formulations.sizing.model import SizingProgram
from kingpost.formulations.sizing.rows import TopologyRows
from kingpost.models.truss.euler import columns_of
from kingpost.models.truss.sensitivities import StaticResponse, applied_loads, weight_matrix
from kingpost.models.values import Floats, Ints

# A box end beyond this is no use as a coefficient.
_HUGE = 1e6
# An energy tangent at a smaller stress says nothing.
_SLIGHT = 1e-3

Rows = tuple[Any, Any, Any]
"""A matrix over all columns, and the lower and upper end of its rows."""


@dataclass(frozen=True, eq=False)
class Box:
    """The ranges of the factors: the independent areas, then the stresses by case and member."""

    lower: Floats
    upper: Floats


class Relaxation:
    """The columns are areas, stresses, forces, energies, displacements and the extras of the user's rows."""

    def __init__(self, sizing: SizingProgram, added: TopologyRows) -> None:
        self.sizing = sizing
        problem, stiffness = sizing.problem, sizing.stiffness
        cases, members, dofs = len(problem.cases), len(sizing.group), len(stiffness.dofs)
        counts = [sizing.sizes, *[cases * members] * 3, cases * dofs, len(added.extras)]
        self.width = sum(counts)
        self.size, stress, force, energy, moved, self.extra = np.split(np.arange(self.width), np.cumsum(counts[:-1]))
        self.stress, self.force, self.energy = (block.reshape(cases, members) for block in (stress, force, energy))
        self.moved = moved.reshape(cases, dofs)
        self.area: Ints = np.broadcast_to(sizing.group, self.stress.shape)
        """The column of the area that goes with each stress."""

        self._loads, self._weight = applied_loads(stiffness), weight_matrix(stiffness) * sizing.area_unit
        self._force_unit = float(np.abs(self._loads + self._weight.sum(axis=1)).max(initial=0.0)) or 1.0
        self._stress_unit = self._force_unit / sizing.area_unit
        self._movement_unit = self._stress_unit * sizing.truss.lengths.mean() / (problem.material.E or 1.0)
        self.length: Floats = sizing.truss.lengths / sizing.truss.lengths.mean()
        self.cost = np.zeros(self.width)
        self.cost[self.size] = sizing.cost[: sizing.sizes]
        self._lower, self._upper = self._column_bounds(added)
        self._linear = _stacked([*self._mechanics(), *self._limits(added)])

    @property
    def box(self) -> Box:
        """The box that the problem itself gives."""
        factors = self.size.size + self.stress.size
        return Box(self._lower[:factors].copy(), self._upper[:factors].copy())

    def program(self, box: Box, most: float, touching: list[Floats]) -> LinearProgram:
        """The LP for designs in `box` that cost at most `most`. The energy is exact at the stresses `touching`."""
        box = self._bounded_by_energy(box)
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[: len(box.lower)], upper[: len(box.upper)] = box.lower, box.upper
        low, high = (np.where(np.abs(end) < _HUGE, end, np.nan) for end in (lower, upper))
        tangents = [low[self.stress], high[self.stress], (low[self.stress] + high[self.stress]) / 2, *touching]
        budget = sparse.csr_array(self.cost[None]), -math.inf, most
        rows = _stacked([self._linear, budget, self._envelope(low, high), self._tangents(np.array(tangents))])
        return LinearProgram(self.cost, *rows, lower, upper)

    def mismatch(self, x: Floats) -> Floats:
        """|N − A σ| L by case and member: how far a solution of the LP is from an elastic truss."""
        return np.abs(x[self.force] - x[self.area] * x[self.stress]) * self.length

    def stresses(self, x: Floats) -> Floats:
        """N / A in a solution of the LP."""
        return x[self.force] / np.maximum(x[self.area], 1e-9)

    def _column_bounds(self, added: TopologyRows) -> tuple[Floats, Floats]:
        problem, sizing = self.sizing.problem, self.sizing
        lower, upper = np.full(self.width, -np.inf), np.full(self.width, np.inf)
        lower[self.size], upper[self.size] = (end / sizing.area_unit for end in problem.area_bounds)
        tension, compression = problem.stress_limits(sizing.truss)
        lower[self.stress], upper[self.stress] = -compression / self._stress_unit, tension / self._stress_unit
        upper[self.moved] = problem.displacement_limit.ravel()[sizing.stiffness.dofs] / self._movement_unit
        lower[self.moved], lower[self.energy] = -upper[self.moved], 0.0
        lower[self.extra], upper[self.extra] = added.ranges
        return lower, upper

    def _mechanics(self) -> Iterator[Rows]:
        """Equilibrium; compatibility; no movement as a mechanism; and strain energy Σ L N²/(E A) = P·U."""
        stiffness = self.sizing.stiffness
        equilibrium, modes = _denoised(stiffness.equilibrium), _denoised(stiffness.mechanisms.basis)
        weight = self._on(self.area[0], self._weight / self._force_unit)
        for case, load in enumerate(self._loads / self._force_unit):
            moved = self.moved[case]
            yield self._on(self.force[case], equilibrium) - weight, load, load
            yield self._on(self.stress[case], sparse.diags_array(self.length)) - self._on(moved, equilibrium.T), 0, 0
            yield self._on(moved, modes.T), 0, 0
            if not stiffness.problem.gravity:
                yield self._on(self.energy[case], self.length[None]) - self._on(moved, load[None]), -math.inf, 0

    def _limits(self, added: TopologyRows) -> Iterator[Rows]:
        sizing, limits = self.sizing, self.sizing.problem.limits
        if limits.volume:
            yield self._on(self.area[0], sizing.truss.lengths[None] * sizing.area_unit / limits.volume), -math.inf, 1
        if limits.compliance:
            share = self._force_unit * self._movement_unit / limits.compliance
            for energy, moved, load in zip(self.energy, self.moved, self._loads / self._force_unit, strict=True):
                yield self._on(energy, share * self.length[None]), -math.inf, 1
                if not sizing.problem.gravity:
                    yield self._on(moved, share * load[None]), -math.inf, 1
        yield from self._euler()
        on_area = self._on(self.area[0], added.on_area * sizing.area_unit)
        on_force = added.on_force.reshape(len(added.right), self.force.size) * self._force_unit
        yield (
            on_area + self._on(self.force.ravel(), on_force) + self._on(self.extra, added.on_extras),
            -math.inf,
            added.right,
        )

    def _euler(self) -> Iterator[Rows]:
        """The stress allowed is constant, or in proportion to the area. A chain's members also share their forces."""
        sizing, problem = self.sizing, self.sizing.problem
        if not (euler := problem.limits.euler):
            return
        columns = columns_of(sizing.stiffness)
        allowed = euler.stress(problem.material.E or 1.0, sizing.area_unit, columns.length) / self._stress_unit
        right = np.zeros(self.stress.shape)
        if euler.inertia:
            yield self._at_least(((self.stress, 1.0), (self.area, allowed)), right)
            return
        yield self._at_least(((self.stress, 1.0),), right - allowed)
        own, other = np.nonzero(columns.number[:, None] == columns.number)
        yield self._at_least(((self.force[:, other], 1.0), (self.area[:, own], allowed[own])), right[:, own])

    def _envelope(self, low: Floats, high: Floats) -> Rows:
        """±(A − A₀)(σ − σ₀) ≥ 0 at each corner (A₀, σ₀) of the box, with N in place of A σ."""
        area = np.array([low, high, low, high])[:, self.area]
        stress = np.array([low, high, high, low])[:, self.stress]
        sign = np.array([1.0, 1.0, -1.0, -1.0])[:, None, None]
        terms = (self.force, sign), (self.stress, -sign * area), (self.area, -sign * stress)
        return self._at_least(terms, -sign * area * stress)

    def _tangents(self, stress: Floats) -> Rows:
        """N²/A is convex, so it is at least 2 σ₀ N − σ₀² A for any σ₀."""
        stress = np.where((np.abs(stress) > _SLIGHT) & (np.abs(stress) < 1 / _SLIGHT), stress, np.nan)
        return self._at_least(((self.energy, 1.0), (self.force, -2 * stress), (self.area, stress**2)), 0 * stress)

    def _bounded_by_energy(self, box: Box) -> Box:
        """Where no limit bounds a stress, σ² A L/E ≤ C does, and no design is more compliant than the thinnest."""
        sizing, least = self.sizing, box.lower[self.size]
        if np.isfinite([box.lower[self.stress], box.upper[self.stress]]).all() or least.min() < _SLIGHT:
            return box
        area = least[sizing.group]
        compliance = np.full(len(self.stress), sizing.problem.limits.compliance or np.inf)
        if not sizing.problem.gravity:
            thinnest = StaticResponse(sizing.stiffness.resized(sizing.area_unit * area))
            compliance = np.minimum(compliance, thinnest.compliances)
        most = 1.001 * np.sqrt(compliance[:, None] / (self._force_unit * self._movement_unit * area * self.length))
        most = np.append(np.full(len(least), np.inf), most)
        return Box(np.maximum(box.lower, -most), np.minimum(box.upper, most))

    def _at_least(self, terms: tuple[tuple[Ints, Any], ...], right: Floats) -> Rows:
        """Σ coefficient · column ≥ right, entry by entry, wherever `right` is a number."""
        kept = ~np.isnan(right)
        columns, values = (
            np.stack([np.broadcast_to(part, right.shape)[kept] for part in parts], axis=1).ravel()
            for parts in zip(*terms, strict=True)
        )
        starts = np.arange(0, len(values) + 1, len(terms))
        return sparse.csr_array((values, columns, starts), shape=(len(starts) - 1, self.width)), right[kept], math.inf

    def _on(self, columns: Ints, block: Any) -> sparse.csr_array:
        """A block of coefficients placed at its columns."""
        block = sparse.coo_array(block)
        return sparse.csr_array((block.data, (block.row, columns[block.col])), shape=(block.shape[0], self.width))


def _denoised(matrix: Any) -> sparse.csr_array:
    """Without the entries that are the rounding of a right angle."""
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.data[np.abs(matrix.data) < 1e-10] = 0.0
    matrix.eliminate_zeros()
    return matrix


def _stacked(blocks: list[Rows]) -> tuple[sparse.csr_array, Floats, Floats]:
    lower, upper = (
        np.concatenate([np.broadcast_to(block[side], block[0].shape[0]) for block in blocks], dtype=float)
        for side in (1, 2)
    )
    return sparse.vstack([block[0] for block in blocks], format="csr"), lower, upper
