"""Sparse matrices of a truss. Degree of freedom `node * dimension + axis` covers supports too."""

import numpy as np
from scipy import sparse

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats


def equilibrium_matrix(truss: Truss) -> sparse.csr_array:
    """B, with B N = P for tensions N, and elongations Bᵀ U."""
    dimension, members = truss.dimension, truss.member_count
    cosines = truss.spans / truss.lengths[:, None]
    rows = (truss.ends[:, :, None] * dimension + np.arange(dimension)).ravel()
    values = np.stack([-cosines, cosines], axis=1).ravel()
    columns = np.repeat(np.arange(members), 2 * dimension)
    return sparse.csr_array((values, (rows, columns)), shape=(truss.coordinates.size, members))


def mass_matrix(problem: TrussProblem, design: TrussDesign) -> sparse.csr_array:
    """Structural and non-structural mass."""
    truss = design.truss
    share = np.eye(2) / 2 if problem.mass_matrix == "lumped" else np.array([[2, 1], [1, 2]]) / 6
    mass = (problem.material.density or 0.0) * design.area * truss.lengths
    places = np.repeat(truss.ends, 2, axis=1).ravel(), np.tile(truss.ends, 2).ravel()
    by_node = sparse.coo_array((np.outer(mass, share).ravel(), places), shape=(len(truss.nodes),) * 2)
    return sparse.csr_array(sparse.kron(by_node + sparse.diags_array(problem.nodal_mass), np.eye(truss.dimension)))


def self_weight(problem: TrussProblem, design: TrussDesign) -> Floats:
    """Nodal forces, shape (nodes, dimension): half of each member's weight at each end."""
    truss = design.truss
    volume = np.bincount(truss.ends.ravel(), np.repeat(design.area * truss.lengths / 2, 2), len(truss.nodes))
    return np.outer(volume, problem.unit_weight)
