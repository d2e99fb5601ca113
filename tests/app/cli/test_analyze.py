"""`kingpost analyze`, run in this process."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import kingpost as kp
from kingpost.cli.main import main


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*words):
        with pytest.raises(SystemExit) as stop:
            main(["analyze", *map(str, words)])
        return stop.value.code, *capfd.readouterr()

    return command


def test_tables(run):
    status, out, err = run("roof-truss")
    rows = [line.split() for line in out.splitlines()]
    assert (status, err) == (0, "")
    assert ["Load", "case", "wind"] in rows
    assert ["left", "-12000"] in [row[:2] for row in rows]
    assert ["mode", "frequency", "eigenvalue"] in rows
    assert ["check", "passed"] in rows


def test_json_file_and_picture(run):
    status, out, _ = run("roof-truss", "--json", "--out", "a.json", "--plot", "a.svg", "--modes", 2)
    document = json.loads(out)
    assert (status, len(document["modes"]), document["omitted"]) == (0, 2, {})
    assert document["cases"]["wind"]["reactions"]["left"][0] == pytest.approx(-12e3)
    assert Path("a.json").read_text() == out
    assert "<svg" in Path("a.svg").read_text()


def test_no_modes_does_not_say_that_nothing_buckles(run):
    status, out, _ = run("roof-truss", "--modes", 0)
    assert (status, "buckling" in out, "frequency" in out) == (0, False, False)


def test_a_saved_result(run, root):
    status, out, _ = run(root / "tests" / "fixtures" / "format-1-result.json", "--json")
    assert status == 0
    assert min(case["collapse_factor"] for case in json.loads(out)["cases"].values()) == pytest.approx(1)


def test_an_exceeded_limit_exits_1(run, example):
    kp.save(replace(example("roof-truss"), areas=1e-5), "thin.toml")
    status, out, _ = run("thin.toml")
    assert status == 1
    assert ["check", "failed"] in [line.split() for line in out.splitlines()]


def test_a_mechanism_is_named_and_exits_1(run, example):
    roof = example("roof-truss")
    kp.save(replace(roof, areas={**roof.areas, 7: 0}), "loose.toml")
    status, out, err = run("loose.toml")
    assert (status, out) == (1, "")
    assert "node west can move freely" in err
    assert json.loads(run("loose.toml", "--json")[1])["loose_nodes"] == ["west"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("five-bar", "no design to analyse"),
        ("roof-truss --out a.toml", "saved as JSON"),
        ("roof-truss --plot a.txt", "png"),
    ],
)
def test_bad_input_exits_2(run, words, message):
    status, out, err = run(*words.split())
    assert (status, out) == (2, "")
    assert message in err
