"""Finding mechanisms from geometry alone, and solving stiffness equations that have them."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr, splu

from kingpost.models.values import Bools, Floats

# Two shifts just above rounding error. A pivot that follows the shift would be zero without it.
_SHIFTS = (1e-14, 1e-13)
_CLEARLY_STIFF = 1e-6


def factorize(matrix: sparse.sparray) -> Any:
    """A sparse factorisation of a symmetric matrix, pivoting on the diagonal."""
    options = {"SymmetricMode": True, "Equil": False}
    return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)


class Mechanisms:
    """The movements that strain no member: the null space of Bᵀ, for an equilibrium matrix B of order one.

    Stiffnesses play no part, so a hair-thin brace is never mistaken for a missing one.
    """

    def __init__(self, equilibrium: sparse.sparray) -> None:
        self._gram = sparse.csc_array(equilibrium @ equilibrium.T)
        self.pinned: Bools = self._dependent_rows()
        """One degree of freedom for each mechanism. Holding these removes them all."""

    def _dependent_rows(self) -> Bools:
        dependent: Bools = self._gram.diagonal() <= _SHIFTS[0]
        rest = np.flatnonzero(~dependent)
        if rest.size:
            gram = self._gram[rest][:, rest]
            shift = sparse.eye_array(rest.size) * max(1.0, gram.diagonal().max() / 4)
            first = _pivots(gram + _SHIFTS[0] * shift)
            if first.min() < _CLEARLY_STIFF:
                dependent[rest] = _pivots(gram + _SHIFTS[1] * shift) > 2 * first
        return dependent

    @property
    def count(self) -> int:
        return int(self.pinned.sum())

    @cached_property
    def _modes(self) -> LinearOperator:
        """Maps movements of the pinned degrees of freedom to the whole strain-free movement."""
        held, rest = np.flatnonzero(self.pinned), np.flatnonzero(~self.pinned)
        solve = factorize(self._gram[rest][:, rest]).solve if rest.size else np.asarray
        coupling = self._gram[rest][:, held]

        def movement(amounts: Floats) -> Floats:
            whole = np.empty(len(self.pinned))
            whole[held], whole[rest] = amounts, -solve(coupling @ amounts)
            return whole

        def work(forces: Floats) -> Any:
            return forces[held] - coupling.T @ solve(forces[rest])

        return LinearOperator((len(self.pinned), held.size), matvec=movement, rmatvec=work, dtype=float)

    @cached_property
    def basis(self) -> Floats:
        """The mechanisms as orthonormal columns of a dense matrix."""
        modes = np.zeros((len(self.pinned), self.count))
        for column, amounts in enumerate(np.eye(self.count)):
            modes[:, column] = self._modes @ amounts
        return np.asarray(np.linalg.qr(modes)[0])

    @cached_property
    def loose(self) -> Bools:
        """The degrees of freedom that move in some mechanism."""
        if not self.count:
            return self.pinned
        # A generic combination of the mechanisms moves everything that any one of them does.
        movement = np.abs(self._modes @ np.random.default_rng(0).uniform(1, 2, self.count))
        loose: Bools = self.pinned | (movement > 1e-6 * movement.max())
        return loose

    def part_of(self, vector: Floats) -> Floats:
        """The projection of a load or a displacement on the mechanisms."""
        if not self.count:
            return np.zeros_like(vector)
        projection: Floats = self._modes @ lsqr(self._modes, vector, atol=1e-13, btol=1e-13, iter_lim=2000)[0]
        return projection


def _pivots(matrix: sparse.sparray) -> Any:
    factor = factorize(matrix)
    return factor.U.diagonal()[factor.perm_c]
