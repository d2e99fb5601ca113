"""The derivatives of the shape program against central differences."""

import numpy as np
import pytest

import kingpost as kp
from kingpost.formulations.shape.model import ShapeProgram


@pytest.mark.parametrize(
    ("dimension", "design", "euler"),
    [
        (2, {"minimize": "mass"}, {"inertia": 0.1}),
        (3, {"minimize": "compliance"}, {"gyration": 0.1}),
        (2, {"maximize": "frequency"}, {"inertia": 0.1}),
    ],
)
def test_derivatives(dimension, design, euler):
    random = np.random.default_rng(dimension)
    count, axes = dimension + 2, "xyz"[:dimension]
    members = [[a, b] for b in range(dimension, count) for a in range(b)]
    problem = kp.TrussProblem(
        kp.Truss(random.random((count, dimension)), members, {"pair": [0, 2]}),
        supports=dict.fromkeys(range(dimension), axes),
        loads={case: {count - 1: random.normal(size=dimension)} for case in "ab"},
        masses={dimension: 1},
        gravity=random.normal(size=dimension),
        material={"E": 100, "density": 1},
        design=design,
        limits={"stress": 3, "displacement": 1, "compliance": 2, "eigenvalue": [1, 2], "volume": 4, "euler": euler},
        shape={"nodes": {0: {"x": [-1, 2]}, count - 1: {"x": [-1, 2], "y": [-1, 2]}}, "together": {"nodes": [0, 1]}},
    )
    program = ShapeProgram(problem)
    x = program.start(np.full(3, 0.01), random.uniform(1, 2, len(members)))

    def values(at):
        return np.append(program.residuals(at), program.cost(at))

    differences = np.array([values(x + step) - values(x - step) for step in 1e-6 * np.eye(len(x))]).T / 2e-6
    exact = np.vstack([program.jacobian(x), program.gradient(x)])
    assert (np.abs(exact - differences).max(axis=1) < 1e-5 * np.abs(differences).max(axis=1)).all()
