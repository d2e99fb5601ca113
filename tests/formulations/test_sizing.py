"""The derivatives of every family of sizing limits, against finite differences on random trusses."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

import kingpost as kp
from kingpost.formulations.sizing.goal import GoalProgram
from kingpost.formulations.sizing.local import LocalModel

LIMITS = {
    "stress": 1,
    "displacement": 0.01,
    "compliance": 0.1,
    "euler": {"inertia": 0.01},
    "frequency": [1, 2],
    "buckling": 50,
    "volume": 40,
}


def near(problem, name):
    """The model at random areas, and the worst row of one family."""
    program = GoalProgram(replace(problem, limits=kp.Limits(**LIMITS)), typical=problem.given_design.area)
    local = LocalModel(program, program.settled(program.variables(problem.given_design.area)))
    span = next(span for limit, span in program.spans if limit.name == name)
    return local, np.array([span.start + local.residuals[span].argmax()])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("name", [*LIMITS, "goal"])
def test_first_derivatives(random_truss, name, dimension):
    design = kp.Design(minimize="compliance" if name == "goal" else "volume")
    local, row = near(random_truss(1, dimension, gravity=[0, -0.05, 0][:dimension], design=design), name)
    program, x = local.program, local.x
    move = np.random.default_rng(0).standard_normal(len(x))
    slope = (program.residuals(x * (1 + 1e-6 * move)) - program.residuals(x * (1 - 1e-6 * move)))[row] / 2e-6
    for jacobian in (local.jacobian(row), local.operator(row), program.jacobian(x, row) * x):
        assert jacobian @ move == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("name", ["stress", "displacement", "compliance", "euler", "frequency"])
def test_curvature_along_a_limit(random_truss, name):
    local, row = near(random_truss(2, gravity=[0, -0.05]), name)
    plane = linalg.null_space(local.jacobian(row))
    move = plane @ np.random.default_rng(0).standard_normal(plane.shape[1])
    below, here, above = (local.program.residuals(local.x * (1 + t * move))[row[0]] for t in (-3e-4, 0, 3e-4))
    assert move @ local.hessian(row, np.ones(1)) @ move == pytest.approx((below - 2 * here + above) / 9e-8, rel=2e-3)
