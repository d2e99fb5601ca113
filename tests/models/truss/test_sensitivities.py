"""Every derivative against central differences of the analysis, on seeded random trusses."""

from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.truss.buckling import buckling_analysis, factor_couplings
from kingpost.models.truss.modal_sensitivities import (
    bordered_mode_derivatives,
    eigenvalue_derivatives,
    expanded_mode_derivatives,
)
from kingpost.models.truss.modes import modal_analysis
from kingpost.models.truss.sensitivities import StaticResponse
from kingpost.models.truss.shape_sensitivities import ShapeDerivatives
from kingpost.models.truss.statics import Stiffness, static_analysis

STEP = 1e-5


def responses(problem, area, coordinates):
    design = kp.TrussDesign(kp.Truss(coordinates, problem.truss.ends), area)
    stiffness = Stiffness(problem, design)
    statics, modes = static_analysis(stiffness), modal_analysis(stiffness, 3)
    return {
        "volume": np.array(design.volume),
        "displacements": statics.displacements[1].ravel()[stiffness.dofs],
        "stresses": statics.stresses[1],
        "forces": statics.forces[1],
        "compliances": statics.compliances,
        "eigenvalues": modes.eigenvalues,
        "mode": modes.shapes[1],
        "factors": buckling_analysis(stiffness, statics.forces[1], 2).factors,
    }


def differences(at, directions):
    pairs = [(at(STEP * direction), at(-STEP * direction)) for direction in directions]
    return {key: np.stack([(up[key] - down[key]) / (2 * STEP) for up, down in pairs], -1) for key in pairs[0][0]}


def agree(found, expected, tolerance=1e-6):
    assert found.shape == expected.shape
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


@pytest.fixture(scope="module", params=[(2, "consistent"), (3, "consistent"), (3, "lumped")], ids=str)
def stiffness(request, random_truss):
    dimension, mass_matrix = request.param
    stated = {"masses": {5: 0.7}, "gravity": [0.02, -0.1, 0.05][:dimension], "mass_matrix": mass_matrix}
    problem = random_truss(len(mass_matrix), dimension, nodes=dimension + 4, **stated)
    return Stiffness(problem, problem.given_design)


@pytest.fixture(scope="module")
def by_area(stiffness):
    problem, area = stiffness.problem, stiffness.design.area
    return differences(lambda change: responses(problem, area + change, problem.truss.coordinates), np.eye(len(area)))


@pytest.mark.parametrize("way", ["direct", "adjoint"])
def test_static_derivatives(stiffness, by_area, way):
    response, members = StaticResponse(stiffness), np.arange(len(stiffness.axial))
    agree(response.displacement_derivatives(1, np.arange(len(stiffness.dofs)), way), by_area["displacements"])
    agree(response.stress_derivatives(1, members, way), by_area["stresses"])
    agree(response.force_derivatives(1, members, way), by_area["forces"])
    agree(response.compliance_derivatives(), by_area["compliances"])


def test_eigenvalue_and_buckling_derivatives(stiffness, by_area):
    agree(eigenvalue_derivatives(stiffness, modal_analysis(stiffness, 3)), by_area["eigenvalues"])
    response = StaticResponse(stiffness)
    buckling = buckling_analysis(stiffness, response.forces[1], 2)
    agree(factor_couplings(response, 1, buckling.factors, buckling.shapes, buckling.shapes), by_area["factors"])


@pytest.mark.parametrize("derivatives", [bordered_mode_derivatives, expanded_mode_derivatives])
def test_mode_derivatives(stiffness, by_area, derivatives):
    found = derivatives(stiffness, modal_analysis(stiffness, 99), 1, np.arange(len(stiffness.axial)))
    agree(np.moveaxis(found, 0, -1), by_area["mode"])


@pytest.mark.parametrize(("step", "tolerance"), [(None, 1e-6), (1e-8, 1e-4)], ids=["analytic", "semi-analytic"])
def test_shape_derivatives(stiffness, step, tolerance):
    problem, coordinates = stiffness.problem, stiffness.design.truss.coordinates
    directions = np.random.default_rng(1).normal(size=(2, *coordinates.shape)) / 10
    expected = differences(lambda change: responses(problem, stiffness.design.area, coordinates + change), directions)
    shape = ShapeDerivatives(StaticResponse(stiffness), directions, step)
    agree(shape.volume(), expected["volume"], tolerance)
    for way in ("direct", "adjoint"):
        agree(shape.displacements(1, way=way), expected["displacements"], tolerance)
        agree(shape.stresses(1, way=way), expected["stresses"], tolerance)
    buckling = buckling_analysis(stiffness, shape.response.forces[1], 2)
    agree(shape.factor_couplings(1, buckling.factors, buckling.shapes, buckling.shapes), expected["factors"], tolerance)
    agree(shape.compliances(), expected["compliances"], tolerance)
    agree(shape.eigenvalues(modal_analysis(stiffness, 3)), expected["eigenvalues"], tolerance)


def test_both_mode_derivatives_agree_where_nodes_have_no_mass(stiffness):
    problem = replace(stiffness.problem, material=kp.Material(E=1000.0), gravity=None)
    light = Stiffness(problem, problem.given_design)
    arguments = light, modal_analysis(light, 99), 0, np.arange(len(light.axial))
    agree(expanded_mode_derivatives(*arguments), bordered_mode_derivatives(*arguments))
