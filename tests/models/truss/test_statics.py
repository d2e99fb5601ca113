import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.models.truss.modes import modal_analysis
from kingpost.models.truss.statics import Stiffness, static_analysis


def statics(problem):
    return static_analysis(Stiffness(problem, problem.given_design))


def by_pynite(problem):
    """Displacements, tensions and reactions of the first load case."""
    from Pynite import FEModel3D

    model, dimension = FEModel3D(), problem.dimension
    model.add_material("m", problem.material.E, problem.material.E / 2.6, 0.3, 0)
    for (name, point), fixed, load in zip(problem.truss.nodes.items(), problem.fixed, problem.load[0], strict=True):
        model.add_node(f"n{name}", *point, *[0.0] * (3 - dimension))
        model.def_support(f"n{name}", *fixed.tolist(), *[True] * (6 - dimension))
        for axis, force in zip("XYZ", load, strict=False):
            model.add_node_load(f"n{name}", f"F{axis}", force)
    for name, (start, end) in problem.truss.members.items():
        model.add_section(f"s{name}", problem.areas[name], 1, 1, 1)
        model.add_member(f"m{name}", f"n{start}", f"n{end}", "m", f"s{name}")
        model.def_releases(f"m{name}", Ryi=True, Rzi=True, Ryj=True, Rzj=True)
    model.analyze_linear(check_stability=False)

    def field(prefix):
        return [[getattr(n, prefix + axis)["Combo 1"] for axis in "XYZ"[:dimension]] for n in model.nodes.values()]

    return field("D"), [-member.axial(0) for member in model.members.values()], field("RxnF")


@pytest.mark.parametrize("dimension", [2, 3])
def test_analysis_agrees_with_pynite(random_truss, dimension):
    problem = random_truss(1, dimension, nodes=9)
    found = statics(problem)
    for ours, theirs in zip((found.displacements, found.forces, found.reactions), by_pynite(problem), strict=True):
        np.testing.assert_allclose(ours[0], theirs, rtol=1e-7, atol=1e-9)


def chain(load):
    """Two collinear bars between walls, whose middle node is loose sideways."""
    truss = kp.Truss({"a": (0, 0), "middle": (1, 1), "b": (2, 2)}, [("a", "middle"), ("middle", "b")])
    return kp.TrussProblem(
        truss, supports={"a": "xy", "b": "xy"}, loads={"P": {"middle": load}}, areas=1, limits=kp.Limits(stress=1)
    )


def test_a_loaded_mechanism_is_named_with_its_loose_node():
    with pytest.raises(kp.MechanismError, match="node middle can move freely") as raised:
        statics(chain((1, -1)))
    assert raised.value.nodes == ("middle",)


def test_a_mechanism_that_carries_its_load_passes_with_a_warning():
    problem = chain((1, 1))
    np.testing.assert_allclose(statics(problem).forces, [[math.sqrt(0.5), -math.sqrt(0.5)]])
    check = problem.assess(problem.given_design).check
    assert check.passed
    assert "mechanism: node middle" in check.warnings[0]


def test_reactions_balance_loads_and_self_weight(random_truss):
    problem = random_truss(2, 3, gravity=(0, 0, -9.8))
    weight = 2.0 * 9.8 * problem.given_design.volume
    total = problem.load.sum(axis=1) - [0, 0, weight]
    np.testing.assert_allclose(statics(problem).reactions.sum(axis=1), -total, atol=1e-9)


@pytest.mark.parametrize(("matrix", "share"), [("consistent", 1 / 3), ("lumped", 1 / 2)])
def test_one_bar_with_an_end_mass(matrix, share):
    problem = kp.TrussProblem(
        kp.Truss([(0, 0), (2, 0)], [(0, 1)]),
        supports={0: "xy", 1: "y"},
        masses={1: 5},
        material=kp.Material(E=100, density=3),
        areas=0.5,
        mass_matrix=matrix,
    )
    modes = modal_analysis(Stiffness(problem, problem.given_design), 3)
    assert modes.eigenvalues == pytest.approx([(100 * 0.5 / 2) / (5 + share * 3 * 0.5 * 2)])


def test_sparse_modes_of_a_long_rod_approach_the_continuum():
    count = 600
    points = np.column_stack([np.linspace(0, 1, count + 1), np.zeros(count + 1)])
    problem = kp.TrussProblem(
        kp.Truss(points, [(i, i + 1) for i in range(count)]),
        supports={"y=0": "y", 0: "x"},
        material=kp.Material(E=1, density=1),
        areas=1,
    )
    modes = modal_analysis(Stiffness(problem, problem.given_design), 3)
    assert modes.frequencies == pytest.approx([1 / 4, 3 / 4, 5 / 4], rel=1e-4)


def test_a_hair_thin_brace_is_not_a_mechanism():
    problem = chain((1, -1))
    truss = kp.Truss({**problem.truss.nodes, "c": (2, 0)}, [*problem.truss.members.values(), ("middle", "c")])
    braced = replace(problem, structure=truss, supports={**problem.supports, "c": "xy"}, areas=[1, 1, 1e-10])
    np.testing.assert_allclose(statics(braced).forces, [[0, 0, -math.sqrt(2)]], atol=1e-5)
