"""Frames through files and pictures."""

from dataclasses import replace

import pytest

import kingpost as kp
from kingpost.files.frame import FrameFile


@pytest.fixture(scope="module")
def fixture(root):
    return root / "tests/fixtures/format-1-frame.toml"


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_every_key_survives_saving(fixture, suffix, tmp_path):
    problem = kp.load(fixture)
    assert set(problem.to_dict()) == set(FrameFile.model_fields) - {"format", "kind", "encoding"}
    kp.save(problem, tmp_path / f"copy{suffix}")
    assert kp.load(tmp_path / f"copy{suffix}") == problem


def test_a_saved_result_is_checked_and_drawn_again(example, tmp_path):
    kp.save(kp.solve(example("portal-frame")), tmp_path / "result.json")
    result = kp.load_result(tmp_path / "result.json")
    assert result.problem.assess(result.design).check.passed
    drawn = {artist.get_label(): artist for axes in kp.plot(result).axes for artist in axes.get_children()}
    assert {"members", "pin", "loads", "moments", "mechanism"} <= set(drawn)
    assert len(drawn["plastic hinges"].get_xdata()) == 2


def test_a_mechanism_is_drawn_without_moments(fixture):
    figure = kp.plot(replace(kp.load(fixture), supports={1: "xy"}), case="wind")
    assert any("is a mechanism" in text.get_text() for text in figure.texts)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('1 = "r"', '1 = "fixed"', r"supports.1: .*xyr"),
        ('tie = "both"', 'tye = "both"', "hinges.tye: no such member"),
        ("at = 0.3", "at = 3", r"member_loads.snow.up.at: .*fraction"),
        (", at = 0.3", "", "point and at"),
        ("[member_loads.wind]", "[member_loads]", "named case"),
        ("I = [1.2, 2]", "I = [1.2]", r"design.family.I: .*\[a, b\]"),
        ("Zp = 70e-6", "Zq = 70e-6", "sections.tie.Zq: unknown key"),
        ("rafters = { area", "up = { area", "differs within group rafters"),
        ('[1, "ridge"]', "[2, 4]", "are level"),
    ],
)
def test_mistakes_are_explained(fixture, old, new, message, tmp_path):
    (tmp_path / "bad.toml").write_text(fixture.read_text().replace(old, new))
    with pytest.raises(kp.InputError, match=message):
        kp.load(tmp_path / "bad.toml")
