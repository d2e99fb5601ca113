"""Stiffness and mass of a truss as linear functions of its sizes, in units that make both of order one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from kingpost.models.values import Floats

# Added to a unit diagonal, so that a semidefinite matrix survives Cholesky's round-off.
ROUND_OFF = 1e-13
_MOST_PRODUCTS = 4_000_000


@dataclass(frozen=True, eq=False)
class Pencil:
    """The data of: least cost·x with K(x) - λ M(x) ⪰ 0 and lower ≤ x ≤ upper.

    A size x is the area of one group. Both matrices are sums of rank-one terms f fᵀ, one for each
    column f of `shapes`, which makes every product with them cheap.
    """

    shapes: sp.csr_array  # dofs by terms
    stiffness_terms: sp.csr_array  # terms by sizes
    mass_terms: sp.csr_array  # terms by sizes
    fixed_mass: Floats  # the diagonal of the non-structural mass matrix M₀
    cost: Floats  # volume of a unit of each size
    lower: Floats
    upper: Floats
    eigenvalue: float

    @cached_property
    def terms(self) -> sp.csr_array:
        """Weights of the terms in Kᵢ - λ Mᵢ."""
        return sp.csr_array(self.stiffness_terms - self.eigenvalue * self.mass_terms)

    def assemble(self, weights: Floats) -> Floats:
        """Σ w f fᵀ as a dense matrix."""
        return np.asarray((self.shapes @ sp.diags_array(weights) @ self.shapes.T).toarray())

    def stiffness(self, sizes: Floats) -> Floats:
        """K(x)."""
        return self.assemble(self.stiffness_terms @ sizes)

    def mass(self, sizes: Floats) -> Floats:
        """M(x), with the non-structural masses."""
        return np.asarray(self.assemble(self.mass_terms @ sizes) + np.diag(self.fixed_mass))

    def surplus(self, sizes: Floats) -> Floats:
        """K(x) - λ M(x), which is positive semidefinite when no eigenvalue is below λ."""
        return self.assemble(self.terms @ sizes) - np.diag(self.eigenvalue * self.fixed_mass)

    def metric(self, sizes: Floats) -> Floats:
        """K(x) + λ M(x), which unlike K(x) stays definite for a mechanism."""
        matrix = self.stiffness(sizes) + self.eigenvalue * self.mass(sizes)
        diagonal = np.diag(matrix)
        return np.asarray(matrix + np.diag(np.where(diagonal > 0, ROUND_OFF * diagonal, 1.0)))

    def diagonal(self, sizes: Floats) -> Floats:
        """The diagonal of K(x) + λ M(x): zero at the dofs that a design does not use."""
        weights = self.stiffness_terms @ sizes + self.eigenvalue * (self.mass_terms @ sizes)
        return np.asarray(self.shapes.power(2) @ weights + self.eigenvalue * self.fixed_mass)

    def is_met(self, sizes: Floats) -> bool:
        """Whether no eigenvalue of the design lies below λ."""
        diagonal = self.diagonal(sizes)
        used = diagonal > 0
        try:
            la.cholesky(self.surplus(sizes)[np.ix_(used, used)] + np.diag(ROUND_OFF * diagonal[used]))
        except la.LinAlgError:
            return False
        return True

    def eigenvalues(self, sizes: Floats) -> Floats:
        """The finite eigenvalues of a design, lowest first."""
        used = np.ix_(*[self.diagonal(sizes) > 0] * 2)
        # M φ = θ (K + λ M) φ has θ = 1 / (ω² + λ), and allows both K and M to be singular.
        inverses = la.eigvalsh(self.mass(sizes)[used], self.metric(sizes)[used])[::-1]
        return np.asarray(np.maximum(1 / inverses[inverses > ROUND_OFF] - self.eigenvalue, 0.0))

    def within(self, lower: Floats, upper: Floats) -> Self:
        """The same with other bounds, without the dofs that no design within them can use."""
        used = np.flatnonzero(self.diagonal((upper > 0).astype(float)) > 0)
        return replace(self, shapes=self.shapes[used], fixed_mass=self.fixed_mass[used], lower=lower, upper=upper)

    def coefficients(self, weights: sp.csr_array, basis: Floats | None = None) -> sp.csc_array:
        """Column i is vec(Aᵢ), or vec(Vᵀ Aᵢ V) for a basis V, where Aᵢ = Σ w f fᵀ over column i of `weights`."""
        shapes = sp.csc_array(self.shapes if basis is None else (self.shapes.T @ basis).T)
        dofs, counts, terms = shapes.shape[0], np.diff(shapes.indptr), sp.csr_array(weights)
        total = sp.csc_array((dofs**2, terms.shape[1]))
        # The entries of vec(f fᵀ) are the products of pairs of entries of f. Terms with equally many go together.
        for count in np.unique(counts[counts > 0]).tolist():
            alike = np.flatnonzero((counts == count) & (np.diff(terms.indptr) > 0))
            for chosen in np.array_split(alike, 1 + len(alike) * count**2 // _MOST_PRODUCTS):
                entries = shapes.indptr[chosen, None] + np.arange(count)
                rows, values = shapes.indices[entries].astype(np.int64), shapes.data[entries]
                places = (rows[:, :, None] * dofs + rows[:, None]).ravel()
                products = (values[:, :, None] * values[:, None]).ravel()
                starts = np.arange(len(chosen) + 1) * count**2
                total += sp.csc_array((products, places, starts), shape=(dofs**2, len(chosen))) @ terms[chosen].tocsc()
        return total
