"""Result files are strict JSON and open again by themselves."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import kingpost as kp
from kingpost.files.results import result_to_json

FIXTURE = Path(__file__).parents[2] / "fixtures" / "format-1-result.json"
DOCUMENT = json.loads(FIXTURE.read_text(encoding="utf-8"))


def test_a_format_1_result_opens_whole():
    result = kp.load_result(FIXTURE)
    # A 3-4-5 bracket under 30: forces 40 and 50, at a stress of 10.
    assert (result.status, result.objective, result.areas) == ("optimal", 41, {"strut": 4, "tie": 5})
    assert result.problem.assess(result.design).check.passed
    assert kp.load_result(FIXTURE).problem.title == "Bracket"
    written = json.loads(result_to_json(result))
    assert {key: written[key] for key in DOCUMENT} == DOCUMENT


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"structure": kp.Grid([4, 3], [2, 1]), "loads": {1: {"x=4, y=0": [0, -30]}}},
        {"design": {"maximize": "load_factor"}, "areas": 8},
        {"design": {"behaviour": "plastic", "area": {"max": 1}}},
    ],
    ids=["design", "grid", "collapse", "infeasible"],
)
def test_round_trip(changes, tmp_path):
    result = kp.solve(replace(kp.load_result(FIXTURE).problem, **changes))
    kp.save(result, tmp_path / "result.json")
    again = kp.load_result(tmp_path / "result.json")
    assert result_to_json(again) == result_to_json(result)
    assert (again.problem, again.check, again.areas) == (result.problem, result.check, result.areas)
    if result.design:
        assert again.problem.assess(again.design).objective == result.objective


def test_a_fresh_result_has_every_key_and_the_manual_names_them(root):
    document = json.loads(result_to_json(kp.solve(kp.load_result(FIXTURE).problem)))
    assert document.keys() >= DOCUMENT.keys()
    assert document["seconds"].keys() == {"build", "solve", "solver", "check", "total"}
    assert {"kingpost", "highspy"} <= document["versions"].keys()
    page = (root / "docs" / "results.md").read_text(encoding="utf-8")
    assert [key for key in document if f"`{key}`" not in page] == []


def test_numbers_that_json_cannot_hold_become_null():
    result = replace(kp.load_result(FIXTURE), metrics={"a": np.array([1.5, np.nan]), "b": (math.inf, np.int64(2))})
    assert json.loads(result_to_json(result))["metrics"] == {"a": [1.5, None], "b": [None, 2]}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (DOCUMENT | {"format": 2}, "format: 2 is newer"),
        (DOCUMENT | {"objective": "41"}, "objective: expected a number"),
        (DOCUMENT | {"check": 5}, "is not a result as Kingpost writes them"),
        (DOCUMENT | {"problem": DOCUMENT["problem"] | {"limit": 1}}, "problem.limit: unknown key"),
        ({key: value for key, value in DOCUMENT.items() if key != "areas"}, "areas: is missing"),
        (DOCUMENT["problem"], "open a problem with kingpost.load"),
    ],
)
def test_damaged_results_are_refused(document, words, tmp_path):
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(kp.InputError, match=words):
        kp.load_result(tmp_path / "result.json")


def test_a_result_is_not_taken_for_a_problem():
    with pytest.raises(kp.InputError, match="load_result"):
        kp.load(FIXTURE)


def test_save_refuses_what_it_could_not_open_again(tmp_path):
    result = kp.load_result(FIXTURE)
    for item, name in ((result, "a.toml"), (result.problem, "a.yaml"), (result.design, "a.json")):
        with pytest.raises(kp.InputError):
            kp.save(item, tmp_path / name)
    assert list(tmp_path.iterdir()) == []
