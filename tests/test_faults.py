"""Faults that users of similar tools have reported, and failures of output."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp
from kingpost.cli.main import main

SQUARE = {1: (0, 0), 2: (0, 3), 3: (4, 3), 4: (4, 0)}
PORTAL = kp.Truss(SQUARE, {"left": (1, 2), "top": (2, 3), "right": (3, 4)})
BRACED = kp.Truss(SQUARE, {**PORTAL.members, "brace": (1, 3)})
KINDS = pytest.mark.parametrize("kind", ["truss", "frame"])


def pinned(kind, structure, given=True, **fields):
    """A pin-jointed structure of unit areas, as a truss or as a frame that is hinged at every end."""
    fields = {"supports": {1: "xy", 4: "xy"}, "loads": {"P": {2: (8, 0)}}, "material": kp.Material(E=1000)} | fields
    if kind == "truss":
        return kp.TrussProblem(structure, areas=1.0 if given else None, **fields)
    sections = kp.Section(A=1, I=0.1, Z=0.2) if given else None
    return kp.FrameProblem(structure, hinges=dict.fromkeys(structure.members, "both"), sections=sections, **fields)


def catalogue(kind, *areas):
    return {"catalogue": list(areas)} | ({"family": {"I": [1, 2], "Z": [1, 1.5]}} if kind == "frame" else {})


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs the command line in a fresh folder; gives the exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["kingpost", *words])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


@KINDS
@pytest.mark.parametrize("turn", [0, 0.3])
def test_a_mechanism_gives_no_numbers_and_names_its_nodes(kind, turn):
    # Turned, its stiffness matrix is singular only to rounding error.
    turning = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    structure = kp.Truss({name: point @ turning for name, point in SQUARE.items()}, PORTAL.members)
    with pytest.raises(kp.MechanismError) as raised:
        kp.analyze(pinned(kind, structure)).to_dict()
    assert set(raised.value.nodes) >= {2, 3}
    assert "singular" not in str(raised.value).lower()


@KINDS
@pytest.mark.parametrize("discrete", [False, True])
def test_no_method_designs_a_mechanism_or_reports_a_singular_matrix(kind, discrete):
    family = {"family": {"I": [1, 2], "Z": [1, 1.5]}} if kind == "frame" else {}
    design = catalogue(kind, 1, 2) if discrete else {"area": {"min": 0.1, "max": 9}, **family}
    problem = pinned(kind, PORTAL, False, design=design, limits={"stress": 10})
    assert kp.list_methods(problem)
    for method in kp.list_methods(problem):
        try:
            result = kp.solve(problem, method.name, time_limit=0.3)
            assert result.design is None
            words = result.termination
        except kp.InputError as error:
            words = str(error)
        assert words and "singular" not in words.lower()


@KINDS
def test_sections_of_wildly_different_size_give_no_singular_matrix(kind):
    structure = kp.Truss(SQUARE, {**BRACED.members, "other": (2, 4)})
    problem = pinned(kind, structure, False, design=catalogue(kind, 2, 1e19), limits={"stress": 10})
    with pytest.raises(kp.InputError, match="remove the extremes"):
        kp.solve(problem, "enumeration")


def test_a_frame_hinged_at_every_end_is_a_sound_truss():
    analysis = kp.analyze(pinned("frame", BRACED))
    axial = {name: row["axial"][0] for name, row in analysis.cases["P"].forces.items()}
    assert axial == pytest.approx({"left": 0, "top": -8, "right": -6, "brace": 10}, abs=1e-9)
    assert analysis.check.passed


@pytest.mark.parametrize(("elements", "length"), [(100, 1e-2), (100, 1e4), (1000, 1.0)])
def test_a_cantilever_of_many_short_elements_is_sound(elements, length):
    nodes = [(length * i / elements, 0) for i in range(elements + 1)]
    inertia = 1e-6 * length**4
    problem = kp.FrameProblem(
        kp.Truss(nodes, [(i, i + 1) for i in range(elements)]),
        supports={0: "xyr"},
        loads={"P": {elements: (0, -1)}},
        material=kp.Material(E=1000),
        sections=kp.Section(A=1e-3 * length**2, I=inertia),
    )
    tip = kp.analyze(problem).cases["P"].displacements[elements][1]
    assert tip == pytest.approx(-(length**3) / (3 * 1000 * inertia), rel=1e-5)


def test_a_beam_of_many_spans_acts_as_if_clamped_at_each_support():
    spans = 600
    problem = kp.FrameProblem(
        kp.Truss([(2 * i, 0) for i in range(spans + 1)], [(i, i + 1) for i in range(spans)]),
        supports={"y=0": "y", spans: "xyr"},
        hinges={0: "start"},
        member_loads={"P": {i: {"uniform": (0, -3)} for i in range(spans)}},
        material=kp.Material(E=1000),
        sections=kp.Section(A=1, I=0.1),
    )
    forces = kp.analyze(problem).cases["P"].forces
    # Far from the free end the moment is w L² / 12. By the three-moment equation the first is (3 − √3) times that.
    assert forces[300]["moment"] == pytest.approx([-1, -1], rel=1e-9)
    assert forces[0]["moment"] == pytest.approx([0, 3**0.5 - 3], rel=1e-9)


def test_a_truss_of_a_hundred_bays_is_sound():
    problem = kp.TrussProblem(
        kp.Grid((100, 1), (100, 1)),
        supports={"x=0": "xy"},
        loads={"P": {"x=100, y=0": (0, -1)}},
        material=kp.Material(E=1000),
        areas=1.0,
    )
    # As a beam it has I = 1/2, and shear adds little.
    assert kp.analyze(problem).displacements["P"][100][1] == pytest.approx(-(100**3) / 1500, rel=2e-3)


@KINDS
def test_a_support_given_twice_reacts_once(kind):
    problem = pinned(kind, BRACED, supports={1: "xy", "y=0": "xy", "x=4, y=0": "y"})
    case = kp.analyze(problem).to_dict()["cases"]["P"]
    reactions = {node: list(force[:2]) for node, force in case["reactions"].items()}
    assert reactions == {"1": pytest.approx([-8, -6]), "4": pytest.approx([0, 6], abs=1e-9)}


@KINDS
def test_an_inadequate_catalogue_gives_no_design(kind):
    problem = pinned(kind, BRACED, False, design=catalogue(kind, 0.5, 0.99), limits={"stress": 10})
    results = [kp.solve(problem), *(kp.solve(problem, each.name, time_limit=0.1) for each in kp.list_methods(problem))]
    assert {result.status for result in results} <= {"infeasible", "unsolved"}
    assert all(result.design is None and result.termination for result in results)
    assert results[0].status == "infeasible" and "catalogue" in results[0].termination


@pytest.mark.parametrize("name", ["classic-ten-bar", "eighteen-bar-shape", "three-storey-frame"])
def test_an_iteration_cap_leaves_no_limit_exceeded(example, name):
    problem = example(name)
    methods = [m for m in kp.list_methods(problem) if {"iterations", "max_iterations"} & set(m.options)]
    assert methods
    for method in methods:
        caps = {"iterations": 1, "max_iterations": 1, "starts": 1, "restarts": 0}
        result = kp.solve(problem, method.name, options={key: caps[key] for key in caps if key in method.options})
        assert result.status in ("feasible", "unsolved") and "limit" in result.termination, method.name
        assert result.design is None or kp.analyze(result).check.passed


def test_two_runs_give_the_same_designs(root):
    script = """
import json, kingpost as kp
for name, method in [("cantilever-20x10", None), ("five-bar", "sqp"), ("site-17x30", "annealing")]:
    print(json.dumps(kp.solve(kp.load(f"examples/{name}.toml"), method).design.to_dict()))
"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], cwd=root, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second and first.count(b"\n") == 3


@pytest.mark.parametrize("method", ["sqp", "sparse-sqp", "fully-stressed"])
def test_an_unbraced_chain_is_sized_for_its_greatest_compression(method):
    problem = kp.TrussProblem(
        kp.Truss([(0, 0), (1, 0), (2, 0), (2, 1)], [(0, 1), (1, 2), (2, 3)]),
        supports={0: "xy", 2: "y", 3: "xy"},
        loads={"P": {1: (-3, 0), 2: (-1, 0)}},
        material=kp.Material(E=100),
        design={"area": {"min": 0.01}},
        limits={"stress": 1000, "euler": {"inertia": 0.1}},
    )
    # Both members take the force 4 over the length 2.
    area = (4 * 2**2 / (np.pi**2 * 100 * 0.1)) ** 0.5
    assert kp.solve(problem, method).design.area == pytest.approx([area, area, 0.01], rel=1e-4)


@KINDS
@pytest.mark.parametrize(("stress", "status"), [(10.5, 0), (9.5, 1)])
def test_analyze_exits_1_over_a_limit(command, kind, stress, status):
    kp.save(pinned(kind, BRACED, limits={"stress": stress}), "given.toml")
    code, printed = command("analyze", "given.toml")
    assert code == status and f"stress {10 / stress:.4f} (member brace" in printed


@pytest.mark.parametrize(("load", "passes"), [(0.9, True), (1.1, False)])
def test_a_frame_with_only_plastic_moments_is_judged_by_collapse(load, passes):
    # The sway mechanism of a pinned portal: P h = 2 Mp.
    problem = kp.FrameProblem(
        PORTAL, supports={"y=0": "xy"}, loads={"P": {2: (load, 0)}}, sections={"Zp": 1.5}, limits={"stress": 1}
    )
    check = kp.analyze(problem).check
    assert (check.passed, check.ratios["plastic moment"].ratio) == (passes, pytest.approx(load))


@pytest.mark.parametrize(("name", "kind"), [("site-17x30", "site"), ("hypar", "membrane")])
def test_analyze_explains_a_kind_that_has_no_analysis(command, name, kind):
    code, printed = command("analyze", name)
    assert code == 2 and f"a {kind} problem has no analysis" in printed


def test_a_tube_is_refused_before_its_surface_is_sought(example):
    tube = replace(example("catenoid"), material={"E": 700}, design={"target": "least-area", "prestress": 3})
    with pytest.raises(kp.InputError, match="like a tube"):
        tube.require_solvable()


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (["canopy"], ["Gaussian error", "mean COV", "flattening error"]),
        (["three-bar-shape", "--option", "starts=1"], ["moved y of a 0.25 to 1", "KKT residual"]),
        (["classic-ten-bar-frequency", "--option", "restarts=0"], ["modes 7,", "Hz"]),
        (["five-bar", "--method", "branch-and-bound"], ["branches", "NLPs", "members 4"]),
    ],
)
def test_the_summary_shows_the_key_figures(command, words, shown):
    code, printed = command("solve", *words)
    assert code == 0 and all(text in printed for text in shown), printed


@pytest.mark.parametrize("name", ["n-truss-4", "portal-frame", "hypar", "site-17x30"])
@pytest.mark.parametrize("flag", ["--out a.json", "--save a.json", "--plot a.png", "--report a.html"])
def test_an_unwritable_output_is_found_before_the_solve(command, monkeypatch, name, flag):
    monkeypatch.setattr("kingpost.solving.solve", lambda *_, **__: pytest.fail("the solve began"))
    code, printed = command("solve", name, *flag.replace(" ", " missing/").split())
    assert code == 2 and "create the folder missing" in printed


@pytest.mark.parametrize("name", ["old.json", "old.csv", "old.dxf", "old.svg", "old.html"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_whole(example, tmp_path, monkeypatch, name, failure):
    def fail(_):
        raise failure

    result, path = kp.solve(example("n-truss-4")), tmp_path / name
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((kp.InputError, KeyboardInterrupt)) as raised:
        {".svg": kp.plot, ".html": kp.report}.get(path.suffix, kp.save)(result, path)
    assert raised.value is failure or "No space left" in str(raised.value)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [("ezdxf", ["hypar", "--save", "a.dxf"], "cad"), ("pyscipopt", ["five-bar", "--solver", "scip"], "scip")],
)
def test_a_missing_extra_names_its_install_command(tmp_path, module, words, extra):
    script = f"import sys; sys.modules[{module!r}] = None; from kingpost.cli.main import main; main()"
    ended = subprocess.run(
        [sys.executable, "-c", script, "solve", *words], capture_output=True, text=True, cwd=tmp_path
    )
    assert ended.returncode == 2 and f'pip install "kingpost[{extra}]"' in " ".join(ended.stderr.split())
