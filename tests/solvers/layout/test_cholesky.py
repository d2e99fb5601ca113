import numpy as np
import pytest

from kingpost.solvers.layout.cholesky import Cholesky, Dissection


@pytest.mark.parametrize(("size", "members"), [(2, 1500), (3, 40), (6, 600)])
def test_the_factor_solves_as_a_dense_one_does(size, members):
    rng, nodes = np.random.default_rng(size), 200
    pairs = np.column_stack(np.triu_indices(nodes, 1))
    ends = rng.permuted(rng.choice(pairs, members, replace=False), axis=1)
    coupling = rng.normal(size=(members, size, size))
    diagonal = np.tile(60 * np.eye(size) + 1, (nodes, 1, 1))
    dense = np.zeros((nodes, size, nodes, size))
    dense[np.arange(nodes), :, np.arange(nodes)] = diagonal
    dense[ends[:, 0], :, ends[:, 1]], dense[ends[:, 1], :, ends[:, 0]] = coupling, coupling.transpose(0, 2, 1)
    right = rng.normal(size=(nodes, size))
    found = Cholesky(Dissection(rng.uniform(size=(2, nodes)), ends, size), diagonal, coupling).solve(right)
    assert found.ravel() == pytest.approx(np.linalg.solve(dense.reshape(right.size, -1), right.ravel()))


def test_an_indefinite_matrix_is_refused():
    plan = Dissection(np.eye(2), np.array([[0, 1]]), 1)
    with pytest.raises(np.linalg.LinAlgError):
        Cholesky(plan, np.ones((2, 1, 1)), np.full((1, 1, 1), 2.0))
