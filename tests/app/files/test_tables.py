"""Catalogues in CSV files, in problem files and under the check."""

import math
from dataclasses import replace

import numpy as np
import pytest

import kingpost as kp


@pytest.fixture
def strut():
    return kp.TrussProblem(
        kp.Truss({1: (0, 0), 2: (2, 0), 3: (5, 0)}, {"a": (1, 2), "b": (2, 3)}),
        supports={1: "xy", 2: "y", 3: "y"},
        loads={"P": {3: (-1, 0)}},
        material=kp.Material(E=1),
        design=kp.Design(catalogue=[kp.Section(A=1, I=0.5), {"name": "tube", "A": 2, "I": 1}, 3]),
        limits=kp.Limits(euler={"inertia": 1}),
    )


def test_a_csv_catalogue_is_saved_inline(example, tmp_path):
    problem = example("three-storey-frame-catalogue")
    result = kp.solve(problem, "greedy")
    assert result.metrics["section_names"]["roof"][0] == "G" and result.metrics["section_names"]["a1"][0] == "C"
    kp.save(problem, tmp_path / "frame.toml")
    kp.save(result, tmp_path / "result.json")
    assert kp.load(tmp_path / "frame.toml") == kp.load_result(tmp_path / "result.json").problem == problem


def test_a_spreadsheets_dialect(tmp_path):
    (path := tmp_path / "list.csv").write_text(
        '\ufeffName; a ;price;I\r\n\r\n"L 50;5";1,5;dear;\r\n7;2;;3e-2\r\n', "utf-8"
    )
    assert kp.load_catalogue(path) == [{"name": "L 50;5", "A": 1.5}, {"name": "7", "A": 2, "I": 0.03}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no heading"),
        ("1,2\n3,4", "no heading"),
        ("A\n", "is empty"),
        ("A,a\n1,2", "twice"),
        ("name,I\nx,1", "no heading A"),
        ("name,A,I\nx,,1", "line 2: has no area"),
        ("A\n1\n# note\nthick", "line 4, column A: expected a number"),
        ("A\n-1", "line 2, column A"),
        ("A,I\n1,nan", "line 2, column I"),
        ("A,I\n1,5,2,5", "line 2: has 4 cells"),
    ],
)
def test_bad_csv(tmp_path, text, words):
    (path := tmp_path / "list.csv").write_text(text)
    with pytest.raises(kp.InputError, match=words) as caught:
        kp.load_catalogue(path)
    assert caught.value.file == str(path)


def test_euler_takes_a_sections_own_inertia(strut, tmp_path):
    def ratio(*area):
        return strut.assess(kp.TrussDesign(strut.truss, np.array(area))).check.ratios["euler"].ratio

    assert ratio(3, 1) == pytest.approx(3**2 / (math.pi**2 * 0.5))
    assert ratio(3, 3) == pytest.approx(3**2 / (math.pi**2 * 9))
    result = kp.solve(strut)
    assert (result.design.area.tolist(), result.metrics["section_names"]) == ([1, 2], {"b": "tube"})
    own = replace(strut, design={"catalogue": [{"A": 1, "I": 1}]}, limits={"euler": {}})
    kp.save(own, tmp_path / "own.toml")
    assert kp.load(tmp_path / "own.toml") == own


def test_membership_is_by_group(strut, example):
    problem = replace(strut, design={"catalogue": [3], "members": {"b": {"catalogue": [4]}}})
    checks = [problem.assess(kp.TrussDesign(strut.truss, np.array(area))).check for area in ([3, 4], [3, 3])]
    assert [check.failures for check in checks] == [(), ("member b has an area that is not in the catalogue",)]
    frame = example("three-storey-frame-catalogue")
    columns = kp.FrameDesign.of(
        frame.structure, dict.fromkeys(frame.structure.members, kp.Section(599e-4, 219e-5, 878e-5))
    )
    assert frame.assess(columns).check.failures == (
        "member floor1, floor2, roof has a section that is not in the catalogue",
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"design": {"members": {"a": {"catalogue": [1]}}}}, "member b has no catalogue"),
        ({"design": {"catalogue": [1], "members": {"c": {"catalogue": [1]}}}}, "no such member"),
        ({"design": {"catalogue": [1], "area": {"min": 2}}}, "no section"),
        ({"design": {"catalogue": "list.csv"}}, "load_catalogue"),
        ({"design": {"catalogue": [{"I": 1}]}}, "has no area"),
        ({"limits": {"euler": {}}}, "every section's I"),
    ],
)
def test_bad_catalogues(strut, changes, words):
    with pytest.raises(kp.InputError, match=words):
        replace(strut, **changes)
