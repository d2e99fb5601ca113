"""Derivatives of a truss's response along movements of its nodes, with the areas held (Ohsaki, §3.5).

A member feels its nodes only through its span, so each quantity is differentiated by the span, member by member,
and sparse products do the rest. Loads and nodal masses stay as they are; self-weight and members' mass follow.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from kingpost.models.truss.matrices import relative_movements, span_matrix
from kingpost.models.truss.modal_sensitivities import inertia_products
from kingpost.models.truss.modes import Modes
from kingpost.models.truss.sensitivities import StaticResponse, weight_matrix
from kingpost.models.values import Floats, Ints


class ShapeDerivatives:
    """Every derivative has a column for each direction, and reuses the response's one factorisation.

    `directions` has the shape (directions, nodes, dimension), or is a sparse matrix with a row for each direction.
    Supports may move too. With `step` the derivatives are semi-analytic: each member's stiffness is differenced
    forwards over that share of its length. They hold for a mechanism only along directions that keep it unloaded.
    """

    def __init__(self, response: StaticResponse, directions: Floats | sparse.sparray, step: float | None = None) -> None:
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

    def displacements(self, case: int, dofs: Ints | None = None) -> Floats:
        """At some positions in `stiffness.dofs`, or all; shape (dofs, directions)."""
        if case not in self._moved:
            moved, mechanisms = self.stiffness.solve(self._pseudo_loads(case).toarray()), self.stiffness.mechanisms
            self._moved[case] = moved - mechanisms.basis @ (mechanisms.basis.T @ moved) if mechanisms.count else moved
        return self._moved[case] if dofs is None else self._moved[case][dofs]

    def stresses(self, case: int, members: Ints | None = None) -> Floats:
        """Of some members, or all; shape (members, directions)."""
        relative = relative_movements(self._truss, self.response.nodal_displacements[case])
        by_movement = (self.stiffness.equilibrium.T @ self.displacements(case)) / self._truss.lengths[:, None]
        stresses: Floats = self._modulus * (by_movement + self._along(self._strain_slopes(relative)).toarray())
        return stresses if members is None else stresses[members]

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

    @cached_property
    def _weights(self) -> sparse.csr_array:
        """The derivative of the self-weight, shape (dofs, directions)."""
        return sparse.csr_array((weight_matrix(self.stiffness) * (self.response.area / self._truss.lengths)) @ self.lengths)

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

    def _energies(self, left: Floats, right: Floats) -> Floats:
        """Uₐᵀ K′ Uᵦ for pairs of movements, shape (pairs, directions)."""
        pairs = zip(relative_movements(self._truss, left), relative_movements(self._truss, right), strict=True)
        slopes = np.array([self._energy_slopes(*pair) for pair in pairs]).reshape(len(left), *self._cosines.shape)
        slopes *= self._modulus * self.response.area[:, None]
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
