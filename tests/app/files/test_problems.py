"""Problem files open, save and open again unchanged, however they were typed."""

import codecs
import json
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import kingpost as kp
from kingpost.files.truss import TrussFile

ROOT = Path(__file__).parents[3]
EVERY_KEY = ROOT / "tests" / "fixtures" / "format-1-problem.toml"
TEXT = EVERY_KEY.read_text(encoding="utf-8")


def test_a_format_1_problem_opens_whole():
    assert kp.load(EVERY_KEY) == kp.TrussProblem(
        kp.Truss(
            nodes={1: (0, 0, 0), 2: (4, 0, 0), 3: (0, 3, 0), "top": (1, 1, 2.5)},
            members={1: (1, "top"), 2: (2, "top"), 3: (3, "top"), "tie": (2, 3)},
            groups={"front": [1, 2]},
        ),
        title="Tripod with a tie, façade side",
        units="N, m, kg",
        gravity=(0, 0, -9.81),
        mass_matrix="lumped",
        material=kp.Material(E=2.1e11, density=7850),
        supports={"y=0": "xyz", 3: "xz"},
        loads={"snow": {"top": (0, 0, -12000)}, "wind": {"x=1, y=1": (3500.5, 0, 0)}},
        masses={"top": 250},
        areas=[0.002, 0.002, 0.001, 0.0005],
        design=kp.Design(minimize="mass", area=kp.Bounds(1e-4, 0.01), catalogue=[5e-4, 1e-3, 2e-3], removable=True),
        limits=kp.Limits(
            stress=kp.Stress(2.35e8, 1.2e8),
            displacement=[kp.Displacement(0.01), kp.Displacement(0.002, ["top"], "z")],
            compliance=40,
            volume=0.5,
            frequency=[5, 8],
            eigenvalue=1200,
            members={"front": {"stress": 1e8}, "tie": {"stress": kp.Stress(tension=3e8)}},
        ),
        rules=kp.Rules(crossing=False, degree=kp.Bounds(1, 4), degree_at={"top": kp.Bounds(min=3)}),
    )


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("source", [EVERY_KEY, *sorted(ROOT.glob("examples/*.toml"))], ids=lambda path: path.stem)
def test_round_trip(source, suffix, tmp_path):
    problem = kp.load(source)
    kp.save(problem, tmp_path / f"copy{suffix}")
    assert kp.load(tmp_path / f"copy{suffix}").to_dict() == problem.to_dict()
    if problem.kind == "truss":
        assert kp.load(tmp_path / f"copy{suffix}") == problem


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize(
    "changes",
    [
        {"design": {"maximize": "frequency"}},
        {"design": {"maximize": "load_factor", "behaviour": "plastic"}},
        {"design": {"minimize": "compliance", "area": {"min": 0}}},
        {"title": 'a "quote" = [\n    1,\n]\r\n\\ \x1b 橋 \u2028'},
        {"loads": {'odd, "name".\n': {"top": [0.1 + 0.2, 1e-30, -1e30]}, 2: {}}},
    ],
)
def test_round_trip_of_other_values(changes, suffix, tmp_path):
    problem = replace(kp.load(EVERY_KEY), **changes)
    kp.save(problem, tmp_path / f"copy{suffix}")
    assert kp.load(tmp_path / f"copy{suffix}") == problem


def test_saved_toml_has_a_line_for_each_node(tmp_path):
    kp.save(kp.load(EVERY_KEY), tmp_path / "copy.toml")
    assert '\n3 = [3, "top"]\n' in (tmp_path / "copy.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("[limits", "[Limits").replace("E =", "e =").replace('"lumped"', '" LUMPED "').encode(),
        json.dumps({"$schema": "any", **tomllib.loads(TEXT)}).encode(),
    ],
    ids=["bom", "utf-16", "no mark", "utf-32", "crlf", "cr", "letter case", "json"],
)
def test_files_as_other_programs_save_them(content, tmp_path):
    (tmp_path / "problem.txt").write_bytes(content)
    assert kp.load(tmp_path / "problem.txt") == kp.load(EVERY_KEY)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        *((title, "cp1252") for title in ("façade", "Träger, Größe", "l’été – “pont”", "µm² at 20°", "the roof’s")),
        *((title, "cp932") for title in ("トラス", "橋", "三層ラーメン ①", "柱 C1", "表ソ能")),
    ],
)
def test_legacy_code_pages_are_told_apart(title, encoding, tmp_path):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("Tripod with a tie, façade side", title).encode(encoding))
    with pytest.warns(kp.InputWarning, match="read as"):
        assert kp.load(tmp_path / "a.toml") == replace(kp.load(EVERY_KEY), title=title)


def test_the_encoding_key_settles_any_other(tmp_path):
    text = 'encoding = "cp1251"\n' + TEXT.replace("Tripod with a tie, façade side", "Ферма")
    (tmp_path / "a.toml").write_bytes(text.encode("cp1251"))
    assert kp.load(tmp_path / "a.toml") == replace(kp.load(EVERY_KEY), title="Ферма")


def test_a_saved_map_can_be_read_by_eye(tmp_path):
    kp.save(kp.load(EVERY_KEY.with_name("format-1-site.toml")), tmp_path / "site.toml")
    assert 'map = """\n...#....\n...#....\n' in (tmp_path / "site.toml").read_text(encoding="utf-8")


def test_the_manual_names_every_key_and_its_examples_open(tmp_path):
    page = (ROOT / "docs" / "problem-files.md").read_text(encoding="utf-8")
    assert [key for key in TrussFile.model_fields if f"`{key}" not in page] == []
    blocks = [block.partition("```")[0] for block in page.split("```toml\n")[1:]]
    assert blocks
    for block in blocks:
        (tmp_path / "block.toml").write_text(block, encoding="utf-8")
        kp.load(tmp_path / "block.toml").require_solvable()
