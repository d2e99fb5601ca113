"""The fabric's exact derivatives, against central differences."""

import numpy as np
import pytest

from kingpost.formulations.membrane.equilibrium import Stretched
from kingpost.formulations.membrane.pattern_edges import SeamErrors

ELASTICITY = np.array([[9.0, 2, 0], [2, 5, 0], [0, 0, 0.7]])
FLAT = np.array([[[0.0, 0], [1.1, 0.2], [0.3, 0.8]]])
PLACED = np.array([[[0.1, 0, 0.3], [1.2, 0.5, 0], [0.2, 0.7, 0.9]]])


def differences(function, point):
    steps = 1e-6 * np.eye(point.size).reshape(-1, *point.shape)
    return np.column_stack([np.ravel(function(point + step) - function(point - step)) / 2e-6 for step in steps])


def test_strain_is_the_engineering_strain_however_the_triangle_is_turned():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0][:2]
    placed = FLAT @ np.array([[1.1, 0.02], [0.02, 0.95]]) @ turn
    assert Stretched(FLAT, placed, ELASTICITY).strain[0] == pytest.approx([0.1, -0.05, 0.04])


@pytest.mark.parametrize(
    ("quantity", "derivative"),
    [("energy", lambda c: c.forces), ("forces", lambda c: c.stiffness()), ("strain", lambda c: c.strain_rates)],
)
def test_derivatives_by_the_shape(quantity, derivative):
    expected = differences(lambda placed: getattr(Stretched(FLAT, placed, ELASTICITY), quantity), PLACED)
    assert derivative(Stretched(FLAT, PLACED, ELASTICITY)).ravel() == pytest.approx(expected.ravel(), abs=1e-7)


@pytest.mark.parametrize(
    ("quantity", "derivative"),
    [("forces", lambda c: c.forces_by_pattern()), ("strain", lambda c: c.by_pattern(c.strain_rates))],
)
def test_derivatives_by_the_pattern(quantity, derivative):
    expected = differences(lambda flat: getattr(Stretched(flat, PLACED, ELASTICITY), quantity), FLAT)
    assert derivative(Stretched(FLAT, PLACED, ELASTICITY))[0] == pytest.approx(expected, abs=1e-7)


def test_seam_errors():
    pattern = np.array([[0.0, 0], [1, 0], [0, 1], [5, 0], [6, 0], [5, 3]])
    errors = SeamErrors(pattern, np.array([[0, 1, 2], [3, 4, 5]]), np.array([[0, 1, 2], [2, 3, 0]]))
    assert np.abs(errors.values(pattern)) == pytest.approx([(3 - 1) / 2])
    assert errors.jacobian(pattern).toarray() == pytest.approx(differences(errors.values, pattern), abs=1e-7)
