"""Derivatives of vibration eigenvalues and modes by member area (Ohsaki, §3.3)."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from kingpost.models.truss.matrices import elongations, end_force_matrix, mass_matrix, mass_shares
from kingpost.models.truss.modes import Modes, vibrating_dofs
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Floats, Ints


def eigenvalue_derivatives(stiffness: Stiffness, modes: Modes) -> Floats:
    """∂Ω/∂A = Φᵀ (∂K/∂A − Ω ∂M/∂A) Φ, shape (modes, members).

    A repeated eigenvalue has no gradient: its rows are those of the shapes as they stand. See `repeated.py`.
    """
    return eigenvalue_couplings(stiffness, modes.eigenvalues, modes.shapes, modes.shapes)


def eigenvalue_couplings(stiffness: Stiffness, eigenvalues: Floats, left: Floats, right: Floats) -> Floats:
    """Φₐᵀ (∂K/∂A − Ω ∂M/∂A) Φᵦ for pairs of shapes, shape (pairs, members)."""
    truss = stiffness.design.truss
    strain = (stiffness.problem.material.E or 1.0) * elongations(truss, left) * elongations(truss, right)
    kinetic = truss.lengths * inertia_products(stiffness, left, right)
    return np.asarray(strain / truss.lengths - eigenvalues[:, None] * kinetic)


def inertia_products(stiffness: Stiffness, left: Floats, right: Floats) -> Floats:
    """Φₐᵀ M Φᵦ of a unit volume of each member, for pairs of shapes; shape (pairs, members)."""
    problem, ends = stiffness.problem, stiffness.design.truss.ends
    products = (left[:, ends] * (mass_shares(problem) @ right[:, ends])).sum(axis=(2, 3))
    return np.asarray((problem.material.density or 0.0) * products)


def bordered_mode_derivatives(stiffness: Stiffness, modes: Modes, mode: int, members: Ints) -> Floats:
    """∂Φ/∂A of a mode with a simple eigenvalue, shape (members, nodes, dimension), from one bordered system."""
    dofs, shape = stiffness.dofs, modes.shapes[mode]
    mass = mass_matrix(stiffness.problem, stiffness.design)[dofs][:, dofs]
    kept = vibrating_dofs(stiffness, mass.diagonal() == 0)
    scale = (stiffness.matrix.diagonal() + modes.eigenvalues[mode] * mass.diagonal())[kept] ** -0.5
    pencil = (stiffness.matrix - modes.eigenvalues[mode] * mass)[kept][:, kept] * scale * scale[:, None]
    border = (mass @ shape.ravel()[dofs])[kept] * scale
    size = np.abs(border).max()
    column = sparse.csr_array(border[:, None] / size)
    system = sparse.block_array([[pencil, column], [column.T, None]], format="csc")
    loads = _pseudo_loads(stiffness, modes, mode, members)[kept].toarray() * scale[:, None]
    solution = splu(system).solve(np.vstack([loads, _own_share(stiffness, shape)[members] / size]))
    derivatives = np.zeros((len(members), len(dofs)))
    derivatives[:, kept] = solution[:-1].T * scale
    return stiffness.by_node(derivatives)


def expanded_mode_derivatives(stiffness: Stiffness, modes: Modes, mode: int, members: Ints) -> Floats:
    """The same as a sum over `modes`: exact with all of them, and approximate with the lowest few.

    The static response to the pseudo-loads stands in for the modes left out, and for degrees of freedom without mass.
    The truss must have no mode of zero frequency.
    """
    dofs, eigenvalues = stiffness.dofs, modes.eigenvalues
    shapes = modes.shapes.reshape(len(eigenvalues), -1)[:, dofs]
    loads = _pseudo_loads(stiffness, modes, mode, members).toarray()
    work, gaps = shapes @ loads, eigenvalues - eigenvalues[mode]
    gaps[mode] = np.inf
    shares = work / gaps[:, None] - work / eigenvalues[:, None]
    shares[mode] += _own_share(stiffness, modes.shapes[mode])[members]
    return stiffness.by_node((shapes.T @ shares + stiffness.solve(loads)).T)


def _own_share(stiffness: Stiffness, shape: Floats) -> Floats:
    """Φᵀ M ∂Φ/∂A = −½ Φᵀ ∂M/∂A Φ, which keeps the mode normalised."""
    return np.asarray(-stiffness.design.truss.lengths * inertia_products(stiffness, shape[None], shape[None])[0] / 2)


def _pseudo_loads(stiffness: Stiffness, modes: Modes, mode: int, members: Ints) -> sparse.csr_array:
    """(Ω ∂M/∂A − ∂K/∂A) Φ, shape (dofs, members)."""
    problem, truss, shape = stiffness.problem, stiffness.design.truss, modes.shapes[mode]
    stresses = (problem.material.E or 1.0) * elongations(truss, shape) / truss.lengths
    inertia = (
        (problem.material.density or 0.0) * truss.lengths[:, None, None] * (mass_shares(problem) @ shape[truss.ends])
    )
    loads = modes.eigenvalues[mode] * end_force_matrix(truss, inertia) - stiffness.full_equilibrium * stresses
    return sparse.csr_array(loads)[stiffness.dofs][:, members]
