"""Linear buckling of a whole truss, (K + Λ K_G) Ψ = 0, and the derivatives of Λ by member area (Ohsaki, §3.4).

Members stay straight: their own Euler buckling is another limit. Λ multiplies all the forces, self-weight's too.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from kingpost.models.stability import factorize
from kingpost.models.truss.matrices import elongations, geometric_matrix, relative_movements
from kingpost.models.truss.modes import LARGEST_DENSE, SPARE_MODES
from kingpost.models.truss.sensitivities import StaticResponse
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Bools, Floats

# A force, or the stiffness that forces give a mechanism, counts as none below this share of the largest.
_NO_FORCE = 1e-10
# Factors are sought between those that give the most compressed member these strains.
_LEAST_STRAIN, _GREATEST_STRAIN = 1e-14, 1e6


@dataclass(frozen=True, eq=False)
class Buckling:
    """The lowest positive buckling factors in rising order. If the forces upset a mechanism there are only zeros."""

    factors: Floats
    shapes: Floats
    """Shape (factors, nodes, dimension), with ΨᵀKΨ = 1, or of unit length where the factor is 0."""


def buckling_analysis(stiffness: Stiffness, forces: Floats, count: int) -> Buckling:
    """The lowest `count` factors on the member forces of one load case, or as many as there are."""
    truss, dofs = stiffness.design.truss, stiffness.dofs
    forces = np.where(np.abs(forces) > _NO_FORCE * np.abs(forces).max(initial=0.0), forces, 0.0)
    if not count or not dofs.size or not (pushed := forces < 0).any():
        return _buckling(stiffness, np.zeros(0), np.zeros((len(dofs), 0)))
    geometric = geometric_matrix(truss, forces)[dofs][:, dofs]
    upset, kept = _sort_mechanisms(stiffness, geometric, np.abs(forces / truss.lengths).max())
    if upset.size:
        return _buckling(stiffness, np.zeros(min(count, upset.shape[1])), upset[:, :count])
    strain = (-forces[pushed] / (stiffness.axial * truss.lengths)[pushed]).max()
    elastic = stiffness.matrix[kept][:, kept]
    factors, vectors = _lowest(elastic, geometric[kept][:, kept] / strain, count, stiffness.mechanisms.count > 0)
    shapes = np.zeros((len(dofs), len(factors)))
    shapes[kept] = vectors / np.sqrt(np.einsum("ij,ij->j", vectors, elastic @ vectors))
    return _buckling(stiffness, factors / strain, shapes)


def factor_couplings(response: StaticResponse, case: int, factors: Floats, left: Floats, right: Floats) -> Floats:
    """Λ Ψₐᵀ (∂K/∂A + Λ ∂K_G/∂A) Ψᵦ for pairs of shapes, shape (pairs, members).

    A shape paired with itself gives ∂Λ/∂A, with the change of the forces. For repeated factors see `repeated.py`.
    """
    stiffness = response.stiffness
    truss, factor = stiffness.design.truss, factors[:, None]
    along = elongations(truss, left) * elongations(truss, right) / truss.lengths
    across = (relative_movements(truss, left) * relative_movements(truss, right)).sum(axis=-1) / truss.lengths - along
    by_forces = response.weighted_force_derivatives(case, across)
    return np.asarray(factor * ((stiffness.problem.material.E or 1.0) * along + factor * by_forces))


def _buckling(stiffness: Stiffness, factors: Floats, vectors: Floats) -> Buckling:
    if vectors.size:
        vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(factors))])
    return Buckling(factors, stiffness.by_node(vectors.T))


def _sort_mechanisms(stiffness: Stiffness, geometric: sparse.sparray, size: float) -> tuple[Floats, Bools]:
    """The mechanisms that the forces upset, as columns, and the dofs left once those they do not feel are held."""
    kept = np.ones(len(stiffness.dofs), dtype=bool)
    if not stiffness.mechanisms.count:
        return np.zeros((len(kept), 0)), kept
    basis = stiffness.mechanisms.basis
    values, mixes = linalg.eigh(basis.T @ (geometric @ basis) / size)
    upset, neutral = basis @ mixes[:, values < -_NO_FORCE], basis @ mixes[:, np.abs(values) <= _NO_FORCE]
    if neutral.size:
        # One that has no stiffness of its own, yet pushes on the rest, gives way under any load.
        _, pushes, turns = linalg.svd(geometric @ neutral / size, full_matrices=False)
        upset = np.hstack([upset, neutral @ turns[pushes > 10 * _NO_FORCE**0.5].T])
        kept[linalg.qr(neutral.T, mode="r", pivoting=True)[1][: neutral.shape[1]]] = False
    return upset, kept


def _lowest(elastic: sparse.sparray, geometric: sparse.sparray, count: int, singular: bool) -> tuple[Floats, Floats]:
    """Solves −K_G Ψ = (K + s K_G) Ψ / (Λ − s), with a shift s below the lowest factor."""
    size = elastic.shape[0]
    dense = size <= max(LARGEST_DENSE, 3 * (count + SPARE_MODES))
    shift = _stable_shift(elastic, geometric) if singular or not dense else 0.0
    shifted = elastic + shift * geometric
    scale = sparse.diags_array(shifted.diagonal() ** -0.5)
    shifted, softening = scale @ shifted @ scale, -(scale @ geometric @ scale)
    if dense:
        inverses, vectors = linalg.eigh(softening.toarray(), shifted.toarray())
    elif available := _factors_below(elastic, geometric, _GREATEST_STRAIN):
        # Asked for more than there are, Lanczos would stall in the cluster of infinite factors.
        solve = LinearOperator(shifted.shape, factorize(shifted).solve, dtype=float)
        start = np.random.default_rng(0).standard_normal(size)
        wanted = min(count + SPARE_MODES, available)
        inverses, vectors = eigsh(softening, wanted, shifted, Minv=solve, which="LA", v0=start, tol=1e-12)
    else:
        inverses, vectors = np.zeros(0), np.zeros((size, 0))
    order = np.argsort(-inverses)[:count]
    order = order[inverses[order] > max(1 / _GREATEST_STRAIN, 1e-13 * np.abs(inverses).max(initial=0.0))]
    return shift + 1 / inverses[order], scale @ vectors[:, order]


def _stable_shift(elastic: sparse.sparray, geometric: sparse.sparray) -> float:
    """A factor a few times below the lowest, by bisection on its logarithm."""
    stable, unstable = _LEAST_STRAIN, _GREATEST_STRAIN
    while unstable > 5 * stable:
        middle = (stable * unstable) ** 0.5
        stable, unstable = (stable, middle) if _factors_below(elastic, geometric, middle) else (middle, unstable)
    return stable / 2


def _factors_below(elastic: sparse.sparray, geometric: sparse.sparray, factor: float) -> int:
    """By Sylvester's law of inertia, the negative pivots of K + Λ K_G."""
    try:
        pivots: Any = factorize(elastic + factor * geometric).U.diagonal()
    except RuntimeError:  # Exactly singular: this is a buckling factor.
        return 1
    return int((pivots <= 0).sum())
