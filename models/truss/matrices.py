"""Sparse matrices of a truss. Degree of freedom `node * dimension + axis` covers supports too."""

import numpy as np
from scipy import sparse

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats


def equilibrium_matrix(truss: Truss) -> sparse.csr_array:
    """B, with B N = P for tensions N, and elongations Bᵀ U."""
    cosines = truss.spans / truss.lengths[:, None]
    return end_force_matrix(truss, np.stack([-cosines, cosines], axis=1))


def end_force_matrix(truss: Truss, forces: Floats) -> sparse.csr_array:
    """A column for each member, from the forces at its ends in the shape (members, 2, dimension)."""
    dimension, members = truss.dimension, truss.member_count
    rows = (truss.ends[:, :, None] * dimension + np.arange(dimension)).ravel()
    columns = np.repeat(np.arange(members), 2 * dimension)
    return sparse.csr_array((forces.ravel(), (rows, columns)), shape=(truss.coordinates.size, members))


def span_matrix(truss: Truss) -> sparse.csr_array:
    """Maps node movements to the change of each member's span, in row `member * dimension + axis`."""
    members = truss.member_count
    places = np.repeat(np.arange(members), 2), truss.ends.ravel()
    incidence = sparse.coo_array((np.tile([-1.0, 1.0], members), places), shape=(members, len(truss.nodes)))
    return sparse.csr_array(sparse.kron(incidence, sparse.eye_array(truss.dimension)))


def relative_movements(truss: Truss, movements: Floats) -> Floats:
    """The movement of each member's second node from its first: (…, nodes, dimension) to (…, members, dimension)."""
    return movements[..., truss.ends[:, 1], :] - movements[..., truss.ends[:, 0], :]


def elongations(truss: Truss, movements: Floats) -> Floats:
    """Bᵀ U: (…, nodes, dimension) to (…, members)."""
    return np.asarray((relative_movements(truss, movements) * truss.spans).sum(axis=-1) / truss.lengths)


def geometric_matrix(truss: Truss, forces: Floats) -> sparse.csr_array:
    """K_G: the stiffness N / L that a tension gives its member against sideways movement."""
    spans, equilibrium, density = span_matrix(truss), equilibrium_matrix(truss), forces / truss.lengths
    every_way = (spans.T * np.repeat(density, truss.dimension)) @ spans
    return sparse.csr_array(every_way - (equilibrium * density) @ equilibrium.T)


def mass_shares(problem: TrussProblem) -> Floats:
    """The mass matrix of a member of unit mass along one axis, by its two ends."""
    return np.eye(2) / 2 if problem.mass_matrix == "lumped" else np.array([[2.0, 1.0], [1.0, 2.0]]) / 6


def mass_matrix(problem: TrussProblem, design: TrussDesign) -> sparse.csr_array:
    """Structural and non-structural mass."""
    truss = design.truss
    mass = (problem.material.density or 0.0) * design.area * truss.lengths
    places = np.repeat(truss.ends, 2, axis=1).ravel(), np.tile(truss.ends, 2).ravel()
    by_node = sparse.coo_array((np.outer(mass, mass_shares(problem)).ravel(), places), shape=(len(truss.nodes),) * 2)
    return sparse.csr_array(sparse.kron(by_node + sparse.diags_array(problem.nodal_mass), np.eye(truss.dimension)))


def self_weight(problem: TrussProblem, design: TrussDesign) -> Floats:
    """Nodal forces, shape (nodes, dimension): half of each member's weight at each end."""
    truss = design.truss
    volume = np.bincount(truss.ends.ravel(), np.repeat(design.area * truss.lengths / 2, 2), len(truss.nodes))
    return np.outer(volume, problem.unit_weight)
