"""Derivatives of a truss's response along movements of its nodes, with the areas held (Ohsaki, §3.5).

A member feels its nodes only through its span, so each quantity is differentiated by the span, member by member,
and sparse products do the rest. Loads and nodal masses stay as they are; self-weight and members' mass follow.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from kingpost.models.truss.matrices import elongations, relative_movements, span_matrix
from kingpost.models.truss.modal_sensitivities import inertia_products
from kingpost.models.truss.modes import Modes
from kingpost.models.truss.sensitivities import StaticResponse, Way, weight_matrix
from kingpost.models.values import Floats, Ints


class ShapeDerivatives:
    """Every derivative has a column for each direction, and reuses the response's one factorisation.

    `directions` has the shape (directions, nodes, dimension), or is a sparse matrix with a row for each direction.
    Supports may move too. With `step` the derivatives are semi-analytic: each member's stiffness is differenced
    forwards over that share of its length. They hold for a mechanism only along directions that keep it unloaded.
    """

    def __init__(
        self, response: StaticResponse, directions: Floats | sparse.sparray, step: float | None = None
    ) -> None:
        self.response, self.stiffness, self._step = response, response.stiffness, step
        self._truss = truss = self.stiffness.design.truss
        self._modulus = self.stiffness.problem.material.E or 1.0
        self._cosines = truss.spans / truss.lengths[:, None]
        self._spans = span_matrix(truss)
        self._turns = self._spans @ sparse.csr_array(directions.reshape((-1, truss.coordinates.size))).T
        self._moved: dict[int, Floats] = {}

    @cached_property
    def lengths(self) -> sparse.csr_array:
        """Shape (members, directions)."""
        return self._along(self._cosines)

    def volume(self) -> Floats:
        """Shape (directions,)."""
        return np.asarray(self.lengths.T @ self.response.area)

    def displacements(self, case: int, dofs: Ints | None = None, way: Way | None = None) -> Floats:
        """At some positions in `stiffness.dofs`, or all; shape (dofs, directions)."""
        rows = sparse.eye_array(len(self.stiffness.dofs), format="csr")
        rows, mechanisms = rows if dofs is None else rows[dofs], self.stiffness.mechanisms
        if mechanisms.count:
            rows = sparse.csr_array(rows - (rows @ mechanisms.basis) @ mechanisms.basis.T)
        return self._of_movement(case, rows, way)

    def stresses(self, case: int, members: Ints | None = None, way: Way | None = None) -> Floats:
        """Of some members, or all; shape (members, directions)."""
        rows = sparse.eye_array(self._truss.member_count, format="csr")
        return self._of_stresses(case, rows if members is None else rows[members], way)

    def compliances(self) -> Floats:
        """Shape (cases, directions). The problem is self-adjoint, so this takes no solve."""
        moved = self.response.nodal_displacements
        by_weight = (self._weights.T @ self.response.displacements.T).T
        return np.asarray(2 * by_weight - self._energies(moved, moved))

    def eigenvalues(self, modes: Modes) -> Floats:
        """Shape (modes, directions). A repeated eigenvalue has no gradient: see `repeated.py`."""
        return self.eigenvalue_couplings(modes.eigenvalues, modes.shapes, modes.shapes)

    def eigenvalue_couplings(self, eigenvalues: Floats, left: Floats, right: Floats) -> Floats:
        """Φₐᵀ (K′ − Ω M′) Φᵦ for pairs of shapes, shape (pairs, directions)."""
        kinetic = (self.lengths.T @ (inertia_products(self.stiffness, left, right) * self.response.area).T).T
        return np.asarray(self._energies(left, right) - eigenvalues[:, None] * kinetic)

    def factor_couplings(self, case: int, factors: Floats, left: Floats, right: Floats) -> Floats:
        """Λ Ψₐᵀ (K′ + Λ K_G′) Ψᵦ for pairs of buckling shapes, shape (pairs, directions): Λ′ where both are one."""
        truss, area, factor = self._truss, self.response.area, factors[:, None]
        every_way = (relative_movements(truss, left) * relative_movements(truss, right)).sum(axis=-1) / truss.lengths
        across = every_way - elongations(truss, left) * elongations(truss, right) / truss.lengths
        forces = self.response.forces[case]
        by_forces = self._of_stresses(case, sparse.csr_array(across * area), None)
        by_lengths = -(self.lengths.T @ (every_way * forces / truss.lengths).T).T
        energies = self._energies(left, right, self._modulus * area - factor * forces)
        return np.asarray(factor * (energies + factor * (by_forces + by_lengths)))

    def _of_movement(self, case: int, rows: sparse.csr_array, way: Way | None) -> Floats:
        """The derivatives of `rows` times U. The direct way takes a solve a direction, the adjoint way one a row."""
        if way == "adjoint" or (way is None and case not in self._moved and rows.shape[0] < self._turns.shape[1]):
            return np.asarray((self._pseudo_loads(case).T @ self.stiffness.solve(rows.T.toarray())).T)
        if case not in self._moved:
            self._moved[case] = self.stiffness.solve(self._pseudo_loads(case).toarray())
        return np.asarray(rows @ self._moved[case])

    def _of_stresses(self, case: int, rows: sparse.csr_array, way: Way | None) -> Floats:
        """The derivatives of `rows` times the stresses."""
        relative = relative_movements(self._truss, self.response.nodal_displacements[case])
        strains = sparse.csr_array(rows @ (self.stiffness.equilibrium / self._truss.lengths).T)
        by_span = (rows @ self._along(self._strain_slopes(relative))).toarray()
        return np.asarray(self._modulus * (self._of_movement(case, strains, way) + by_span))

    @cached_property
    def _weights(self) -> sparse.csr_array:
        """The derivative of the self-weight, shape (dofs, directions)."""
        return sparse.csr_array(
            (weight_matrix(self.stiffness) * (self.response.area / self._truss.lengths)) @ self.lengths
        )

    def _pseudo_loads(self, case: int) -> sparse.csr_array:
        """P′ − K′ U, shape (dofs, directions)."""
        truss, cosines = self._truss, self._cosines
        relative = relative_movements(truss, self.response.nodal_displacements[case])
        if self._step:
            slopes = self._differenced(lambda spans: spans * (_strains(spans, relative) / _lengths(spans))[:, None])
        else:
            sideways = np.eye(truss.dimension) - cosines[:, :, None] * cosines[:, None, :]
            slopes = cosines[:, :, None] * self._strain_slopes(relative)[:, None, :]
            slopes += (_strains(truss.spans, relative) / truss.lengths)[:, None, None] * sideways
        end_forces = self._along(self._modulus * self.response.area[:, None, None] * slopes)
        return sparse.csr_array(self._weights - (self._spans.T @ end_forces)[self.stiffness.dofs])

    def _energies(self, left: Floats, right: Floats, rigidity: Floats | None = None) -> Floats:
        """Uₐᵀ K′ Uᵦ for pairs of movements, shape (pairs, directions), with E A or another `rigidity`."""
        pairs = zip(relative_movements(self._truss, left), relative_movements(self._truss, right), strict=True)
        slopes = np.array([self._energy_slopes(*pair) for pair in pairs]).reshape(len(left), *self._cosines.shape)
        slopes *= (self._modulus * self.response.area if rigidity is None else rigidity)[..., None]
        return np.asarray((self._turns.T @ slopes.reshape(len(left), self._cosines.size).T).T)

    def _energy_slopes(self, left: Floats, right: Floats) -> Floats:
        """The derivative of L εₐ εᵦ by the span."""
        if self._step:
            return self._differenced(lambda spans: _lengths(spans) * _strains(spans, left) * _strains(spans, right))
        first, second = (_strains(self._truss.spans, relative)[:, None] for relative in (left, right))
        by_strain = self._strain_slopes(left) * second + first * self._strain_slopes(right)
        return np.asarray(self._cosines * first * second + self._truss.lengths[:, None] * by_strain)

    def _strain_slopes(self, relative: Floats) -> Floats:
        """The derivative of the strain by the span, with the end displacements held."""
        if self._step:
            return self._differenced(lambda spans: _strains(spans, relative))
        lengths, strains = self._truss.lengths[:, None], _strains(self._truss.spans, relative)[:, None]
        return np.asarray((relative / lengths - 2 * strains * self._cosines) / lengths)

    def _differenced(self, quantity: Callable[[Floats], Floats]) -> Floats:
        """Forward differences of a quantity of each member by its span, along a new last axis."""
        spans, steps = self._truss.spans, (self._step or 0.0) * self._truss.lengths
        changes = [quantity(spans + np.outer(steps, axis)) - quantity(spans) for axis in np.eye(self._truss.dimension)]
        return np.stack([(change.T / steps).T for change in changes], axis=-1)

    def _along(self, slopes: Floats) -> sparse.csr_array:
        """From derivatives by the span, shape (members, …, dimension), to a row each and a column a direction."""
        members, dimension = self._cosines.shape
        blocks = slopes.reshape(members, -1, dimension)
        return sparse.csr_array(sparse.bsr_array((blocks, np.arange(members), np.arange(members + 1))) @ self._turns)


def _lengths(spans: Floats) -> Floats:
    return np.asarray(np.linalg.norm(spans, axis=1))


def _strains(spans: Floats, relative: Floats) -> Floats:
    return np.asarray((spans * relative).sum(axis=1) / (spans * spans).sum(axis=1))
