"""Drawings and surface files of a membrane, from `save` and from `solve --save`."""

import sys
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

import kingpost as kp
from kingpost.cli.main import main
from kingpost.files.units import length_unit
from kingpost.formulations.membrane.equilibrium import signed_areas
from kingpost.models.membrane.pattern_outline import laid_out, overlaps_itself, widened

TITLE = "<b>Sail</b> & 50%%d ^J\nv 1 2 3 \\"
SVG = "{http://www.w3.org/2000/svg}"
# Each half of the sheet, shrunk by a strain of 1 %, with its allowance.
CUT = np.array([2, 3]) / 1.01 + 0.2


def sheet(units="m, MPa", **design):
    return kp.MembraneProblem(
        {"hypar": {"span": 4, "length": 3, "rise": 0, "divisions": 4}, "seams": ["x=0"]},
        material={"E": 500},
        design=design or {"prestress": 5, "seam_allowance": 0.1},
        title=TITLE,
        units=units,
    )


@pytest.fixture(scope="module")
def result():
    return kp.solve(sheet())


def area(ring):
    return signed_areas(np.stack([0 * ring, ring, np.roll(ring, -1, axis=0)], axis=1)).sum()


def test_svg_is_at_full_size_and_keeps_text(result, tmp_path):
    kp.save(result, tmp_path / "a.svg")
    root = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert root.get("width") == root.get("viewBox").split()[2] + "mm"
    cuts = [np.array([p.split(",") for p in cut.get("points").split()], float) for cut in root.find("*[@id='cut']")]
    assert np.array([np.ptp(cut, axis=0) for cut in cuts]) == pytest.approx(1000 * np.array([CUT, CUT]))
    words = [text.text for text in root.iter(f"{SVG}text")]
    assert {"P1", "P2", "S1", TITLE.replace("\n", " "), "S1: 2.9703 on P1, 2.9703 on P2, mismatch 0"} <= set(words)


def test_svg_claims_no_size_without_a_unit(tmp_path):
    kp.save(kp.solve(sheet(units="")), tmp_path / "a.svg")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().get("width") is None
    assert "check the scale" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("units", "unit"),
    [("m, MPa", "m"), ("kN/m, mm", "mm"), ("kip-in", "in"), ("Meters", "m"), ("N/mm", None), ("m, mm", None)],
)
def test_length_units(units, unit):
    assert length_unit(units) == unit


def test_dxf_has_closed_outlines_in_the_problems_unit(result, tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    kp.save(result, tmp_path / "a.DXF")
    document = ezdxf.readfile(tmp_path / "a.DXF")
    assert document.units == ezdxf.units.M
    assert not document.audit().has_errors
    for layer, spans in {"CUT": CUT, "SEW": CUT - 0.2}.items():
        lines = document.modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
        assert [line.closed for line in lines] == [True, True]
        assert area(np.array(lines[1].get_points("xy"))) == pytest.approx(spans.prod())
    assert any("50%%%%%%d ^ J" in text.dxf.text for text in document.modelspace().query("TEXT"))


def test_obj_and_vtk(result, tmp_path):
    kp.save(result, tmp_path / "a.obj")
    lines = (tmp_path / "a.obj").read_text().splitlines()
    assert [line[0] for line in lines] == ["#"] + ["v"] * 25 + ["f"] * 32
    assert lines[-1] == "f " + " ".join(map(str, result.design.triangles[-1] + 1))
    kp.save(result, tmp_path / "a.vtk")
    read = pytest.importorskip("meshio").read(tmp_path / "a.vtk")
    assert np.array_equal(read.points, result.design.vertices)
    assert np.array_equal(read.cells_dict["triangle"], result.design.triangles)
    assert read.cell_data["least_principal_stress"][0].ravel() == pytest.approx(5)
    assert read.point_data["displacement"].shape == (25, 3)


def test_a_saved_result_is_checked_again_and_drawn(result, tmp_path):
    kp.save(result, tmp_path / "a.json")
    again = kp.load_result(tmp_path / "a.json")
    assert again.problem.assess(again.design).check.passed
    assert any(axes.get_title().startswith("Warp stress\n5 to 5") for axes in kp.plot(again).axes)


def test_what_cannot_be_saved_is_refused(result, tmp_path, monkeypatch):
    with pytest.raises(kp.InputError, match=r"give design\.prestress"):
        kp.save(kp.solve(sheet(target="given")), tmp_path / "a.svg")
    with pytest.raises(kp.InputError, match="the result is unsolved"):
        kp.save(replace(result, design=None, status="unsolved"), tmp_path / "a.obj")
    with pytest.raises(kp.InputError, match="not a format for a membrane result"):
        kp.save(result, tmp_path / "a.stl")
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(kp.InputError, match=r'pip install "kingpost\[cad\]"'):
        kp.save(result, tmp_path / "a.dxf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("names", "complaint"),
    [(["a.svg", "a.obj"], ""), (["a.svg", "a.xyz"], "a.xyz: --save: is not a format"), (["a.svg"] * 2, "overwrite")],
)
def test_the_command_saves_each_file_or_none(tmp_path, monkeypatch, capfd, names, complaint):
    kp.save(sheet(), tmp_path / "sheet.toml")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        main(["solve", "sheet.toml", *(f"--save={name}" for name in names)])
    assert stop.value.code == (2 if complaint else 0)
    assert complaint in capfd.readouterr().err
    assert {path.name for path in tmp_path.glob("a.*")} == set([] if complaint else names)


def test_the_allowance_fills_a_narrow_slot_and_follows_a_hollow_corner():
    slotted = np.array([[0, 0], [5, 0], [5, 3], [2.6, 3], [2.6, 1], [2.4, 1], [2.4, 3], [0, 3]])
    assert area(widened(slotted, 0.5)) == pytest.approx(6 * 4)
    ell = np.array([[0, 0], [4, 0], [4, 2], [2.1, 2], [2, 2], [2, 2.1], [2, 4], [0, 4]])
    assert area(widened(ell, 0.5)) == pytest.approx(5 * 5 - 2 * 2)


@pytest.mark.parametrize("seed", range(10))
def test_the_allowance_is_kept_all_round_a_ragged_outline(seed):
    turns = np.arange(30) * np.pi / 15
    ring = np.random.default_rng(seed).uniform(0.5, 1, (30, 1)) * np.column_stack([np.cos(turns), np.sin(turns)])
    cut = widened(ring, 0.2)
    line = np.linspace(cut, np.roll(cut, -1, axis=0), 10).reshape(-1, 1, 2)
    assert not overlaps_itself(cut)
    assert np.linalg.norm(line - ring, axis=2).min() >= 0.2 - 1e-9
    assert np.linalg.norm(cut, axis=1).max() < 1 + 2 * 0.2


def test_panels_are_laid_apart():
    rings = list(np.random.default_rng(0).normal(size=(14, 5, 2)))
    placed = [ring + shift for ring, shift in zip(rings, laid_out(rings), strict=True)]
    for one, other in combinations(placed, 2):
        assert ((one.max(axis=0) < other.min(axis=0)) | (other.max(axis=0) < one.min(axis=0))).any()


def test_an_outline_that_crosses_itself_is_noticed():
    assert overlaps_itself(np.array([[0.0, 0], [2, 2], [2, 0], [0, 2]]))
