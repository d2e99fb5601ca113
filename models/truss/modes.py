"""Free vibration of a truss."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from kingpost.models.stability import Mechanisms, factorize
from kingpost.models.truss.matrices import mass_matrix
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Bools, Floats

LARGEST_DENSE = 400
# Lanczos can overlook a copy of a repeated eigenvalue at the edge of those asked for.
SPARE_MODES = 6


@dataclass(frozen=True, eq=False)
class Modes:
    """The lowest modes in rising order. A mechanism with mass has eigenvalue 0."""

    eigenvalues: Floats
    """ω²."""
    shapes: Floats
    """Shape (modes, nodes, dimension), with ΦᵀMΦ = 1."""

    @property
    def frequencies(self) -> Floats:
        """In Hz."""
        return np.sqrt(self.eigenvalues) / (2 * np.pi)


def modal_analysis(stiffness: Stiffness, count: int) -> Modes:
    """The lowest `count` modes, or as many as have mass."""
    problem = stiffness.problem
    mass = mass_matrix(problem, stiffness.design)[stiffness.dofs][:, stiffness.dofs]
    massless = mass.diagonal() == 0
    count = min(count, int((~massless).sum()))
    shapes = np.zeros((count, problem.fixed.size))
    if not count:
        return Modes(np.zeros(0), shapes.reshape(0, *problem.fixed.shape))
    kept = vibrating_dofs(stiffness, massless)
    zero_modes = stiffness.mechanisms.count - int((~kept).sum())
    matrix, mass = stiffness.matrix[kept][:, kept], mass[kept][:, kept]
    shift = 1e-6 * (matrix.trace() / mass.trace() or 1.0) if zero_modes else 0.0
    eigenvalues, vectors = _lowest(matrix + shift * mass, mass, count)
    eigenvalues = np.maximum(eigenvalues - shift, 0.0)
    eigenvalues[:zero_modes] = 0.0
    vectors /= np.sqrt(np.einsum("ij,ij->j", vectors, mass @ vectors))
    shapes[:, stiffness.dofs[kept]] = (vectors * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(count)])).T
    return Modes(eigenvalues, shapes.reshape(count, *problem.fixed.shape))


def vibrating_dofs(stiffness: Stiffness, massless: Bools) -> Bools:
    """Which of `stiffness.dofs` take part. A mechanism that moves no mass has no frequency, so it is held."""
    kept = np.ones(len(massless), dtype=bool)
    if massless.any() and stiffness.mechanisms.count:
        kept[massless] = ~Mechanisms(stiffness.equilibrium[massless][:, stiffness.design.present]).pinned
    return kept


def _lowest(stiffness: sparse.sparray, mass: sparse.sparray, count: int) -> tuple[Floats, Floats]:
    """Solves M Φ = K Φ / ω², which suits a singular M, after scaling out the range of member sizes."""
    scale = sparse.diags_array(stiffness.diagonal() ** -0.5)
    stiffness, mass = scale @ stiffness @ scale, scale @ mass @ scale
    size, unit = mass.shape[0], mass.diagonal().max()
    if size <= max(LARGEST_DENSE, 3 * (count + SPARE_MODES)):
        inverses, vectors = linalg.eigh(mass.toarray() / unit, stiffness.toarray())
    else:
        solve = LinearOperator(mass.shape, factorize(stiffness).solve, dtype=float)
        start = np.random.default_rng(0).standard_normal(size)
        inverses, vectors = eigsh(mass / unit, count + SPARE_MODES, stiffness, Minv=solve, which="LA", v0=start)
    order = np.argsort(-inverses)[:count]
    return 1 / (unit * inverses[order]), scale @ vectors[:, order]
