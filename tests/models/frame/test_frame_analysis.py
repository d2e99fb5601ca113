"""Elastic analysis against closed forms and PyNite, and derivatives against differences."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import kingpost as kp
from kingpost.models.frame.analysis import analyze
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.sensitivities import Response


def beam(pieces=1, length=6.0, **fields):
    line = kp.Truss([(x, 0) for x in np.linspace(0, length, pieces + 1)], [(i, i + 1) for i in range(pieces)])
    return kp.FrameProblem(line, **{"material": {"E": 200, "density": 2}, "sections": {"A": 3, "I": 5}} | fields)


@pytest.fixture(scope="module")
def gable(root):
    return kp.load(root / "tests/fixtures/format-1-frame.toml")


@pytest.mark.parametrize(
    "loads", [{"member_loads": {"self-weight": {0: {"uniform": [0, -12]}}}}, {"gravity": [0, -2]}], ids=str
)
@pytest.mark.parametrize("prop", [{"supports": {0: "xyr", 1: "y"}}, {"supports": {"y=0": "xyr"}, "hinges": {0: "end"}}])
def test_propped_cantilever(loads, prop):
    case = analyze(beam(**loads, **prop)).cases["self-weight"]
    w, length, forces = 12, 6, case.forces[0]
    assert forces["moment"] == approx([-w * length**2 / 8, 0])
    assert forces["shear"] == approx([5 * w * length / 8, -3 * w * length / 8])
    assert (forces["max_moment"], forces["max_moment_at"]) == approx((9 * w * length**2 / 128, 5 / 8))
    assert case.reactions[0] == approx([0, 5 * w * length / 8, w * length**2 / 8])


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("pieces", [100, 2000])
def test_a_finely_cut_cantilever_is_sound_in_any_units(pieces, unit):
    sections = {"A": 3 * unit**2, "I": 5 * unit**4}
    problem = beam(pieces, 6 * unit, supports={0: "xyr"}, loads={1: {pieces: [0, -7]}}, sections=sections)
    assert analyze(problem).cases[1].displacements[pieces][1] == approx(-7 * 6**3 / (3 * 200 * 5) / unit, rel=1e-8)


def test_hinged_joints_are_no_mechanism_but_take_no_moment():
    bars = kp.Truss([(0, 0), (3, 4), (6, 0)], [(0, 1), (1, 2)], {"all": [0, 1]})
    problem = replace(beam(), structure=bars, supports={"y=0": "xy"}, hinges={"all": "both"}, loads={1: {1: [0, -8]}})
    assert analyze(problem).cases[1].forces[0]["axial"] == approx([-5, -5])
    with pytest.raises(kp.MechanismError, match="moment acts on node 1"):
        analyze(replace(problem, loads={1: {1: [0, 0, 1]}}))


@pytest.mark.parametrize(
    ("fields", "nodes"),
    [
        ({"supports": {0: "xy", 2: "xy"}, "hinges": {0: "end"}}, (1,)),
        ({"supports": {0: "xy"}}, (1, 2)),
        ({"supports": {"y=0": "y"}}, (0, 1, 2)),
        ({}, (0, 1, 2)),
    ],
)
def test_a_mechanism_is_named(fields, nodes):
    with pytest.raises(kp.MechanismError) as caught:
        analyze(beam(2, loads={1: {1: [0, -1]}}, **fields))
    assert caught.value.nodes == nodes


@pytest.mark.parametrize("case", ["wind", "snow"])
def test_against_pynite(gable, case):
    model, frame = pytest.importorskip("Pynite").FEModel3D(), gable.structure
    model.add_material("steel", 2e8, 8e7, 0.25, 0)
    for (node, (x, y)), held in zip(frame.nodes.items(), gable.fixed.tolist(), strict=True):
        model.add_node(str(node), x, y, 0)
        model.def_support(str(node), held[0], held[1], True, True, True, held[2])
        for axis, load in zip(("FX", "FY", "MZ"), gable.loads.get(case, {}).get(node, ()), strict=False):
            model.add_node_load(str(node), axis, load)
    for (name, ends), hinged in zip(frame.members.items(), gable.hinged.tolist(), strict=True):
        section = gable.given_design.sections[name]
        model.add_section(name, section["A"], section["I"], section["I"], 1)
        model.add_member(name, *map(str, ends), "steel", name)
        model.def_releases(name, Rzi=hinged[0], Rzj=hinged[1])
        model.add_member_dist_load(name, "FY", *[-9.81 * 7.85 * section["A"]] * 2)
    for k, member, load in gable.spans.loads:
        name, places = frame.member_ids[member], np.array(load.extent) * frame.lengths[member]
        for axis, size in zip(("FX", "FY"), load.point or load.uniform, strict=True):
            if gable.cases[k] == case and load.point:
                model.add_member_pt_load(name, axis, size, places[0])
            elif gable.cases[k] == case:
                model.add_member_dist_load(name, axis, size, size, *places)
    model.analyze_linear()
    ours = analyze(gable).cases[case]

    def theirs(node, *names):
        return [getattr(model.nodes[str(node)], name)["Combo 1"] for name in names]

    for node, moved in ours.displacements.items():
        assert moved == approx(theirs(node, "DX", "DY", "RZ"), rel=1e-7, abs=1e-12)
    for node, reaction in ours.reactions.items():
        assert reaction == approx(theirs(node, "RxnFX", "RxnFY", "RxnMZ"), rel=1e-7, abs=1e-9)
    for name, forces in ours.forces.items():
        member = model.members[name]
        extremes = sorted(np.abs([member.max_moment("Mz"), member.min_moment("Mz")]))
        assert sorted(np.abs([forces["max_moment"], forces["min_moment"]])) == approx(extremes, rel=1e-7, abs=1e-8)
        assert forces["axial"] == approx([-member.axial(0), -member.axial(member.L())], rel=1e-7)


def test_slopes_match_differences(gable):
    joints, x = Equilibrium(gable), np.log(np.random.default_rng(1).uniform(0.003, 0.01, 4))
    response = Response(joints, np.exp(x))
    steps = [Response(joints, np.exp(x + h)).ratios - Response(joints, np.exp(x - h)).ratios for h in 1e-5 * np.eye(4)]
    assert response.slopes(np.arange(len(response.ratios))) == approx(np.array(steps).T / 2e-5, abs=1e-7)


def test_drift_spans_a_column_cut_in_pieces():
    column = kp.Truss([(0, 0), (0, 1), (0, 3)], [(0, 1), (2, 1)])
    problem = replace(beam(), structure=column, supports={0: "xyr"}, loads={1: {2: [4, 0]}})
    problem = replace(problem, design={"minimize": "volume"}, limits={"drift": 0.01})
    check = problem.assess(problem.given_design).check
    assert check.ratios["drift"].ratio == approx(4 * 3**2 / (3 * 200 * 5) / 0.01)
    assert not check.passed
