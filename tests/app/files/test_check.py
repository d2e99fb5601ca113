"""`kingpost check`, and what the commands do with the files that a problem names."""

import json
from pathlib import Path

import pytest

import kingpost as kp
from kingpost.cli.main import main

FIXTURES = Path(__file__).parents[2] / "fixtures"
BRACKET = json.loads((FIXTURES / "format-1-result.json").read_text(encoding="utf-8"))


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ran(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capfd.readouterr()

    return ran


@pytest.mark.parametrize("kind", ["", "frame-", "membrane-", "site-"])
def test_a_format_1_result_of_each_kind_still_passes(run, kind):
    stored = json.loads((path := FIXTURES / f"format-1-{kind}result.json").read_text(encoding="utf-8"))
    code, out, _ = run("check", path, "--json")
    fresh = json.loads(out)
    assert (code, fresh["status"], fresh["bound"]) == (0, stored["status"], stored["bound"])
    assert fresh["objective"] == pytest.approx(stored["objective"])
    assert kp.load(FIXTURES / f"format-1-{kind[:-1] or 'problem'}.toml").kind == fresh["problem"]["kind"]


@pytest.mark.parametrize(
    ("changes", "code", "status", "objective"),
    [
        ({"areas": {"strut": 4, "tie": 2.5}}, 1, "unsolved", None),
        ({"areas": {"strut": 5, "tie": 5}}, 0, "feasible", 45),
        ({"problem": BRACKET["problem"] | {"limits": {"stress": 5}}}, 1, "unsolved", None),
        ({"problem": BRACKET["problem"] | {"limits": {"stress": 20}}}, 0, "feasible", 41),
        ({"objective": 30, "bound": 30}, 0, "feasible", 41),
        ({"bound": 50}, 0, "feasible", 41),
        ({"bound": None}, 0, "feasible", 41),
    ],
)
def test_a_contradicted_status_is_not_repeated(run, changes, code, status, objective):
    Path("r.json").write_text(json.dumps(BRACKET | changes))
    ended, out, _ = run("check", "r.json", "--json", "--save", "s.csv")
    fresh = json.loads(out)
    assert (ended, fresh["status"], fresh["objective"], fresh["bound"]) == (code, status, objective, None)
    assert fresh["check"]["passed"] == Path("s.csv").exists() == (code == 0)


def test_a_failing_design_is_not_drawn_as_optimal(run):
    Path("r.json").write_text(json.dumps(BRACKET | {"areas": {"strut": 4, "tie": 2.5}}))
    assert run("analyze", "r.json", "--plot", "a.svg")[0] == 1
    picture = Path("a.svg").read_text("utf-8").lower()
    assert "unsolved · volume 28.5" in picture and "stress is exceeded" in picture and "optimal" not in picture


def test_a_result_without_a_design(run):
    Path("r.json").write_text(json.dumps(BRACKET | {"status": "infeasible"}))
    code, out, _ = run("check", "r.json", "--json")
    assert (code, json.loads(out)["check"]["passed"]) == (1, False)
    assert "was not tested" in out


def test_outputs_without_solving(run, monkeypatch):
    monkeypatch.setattr(kp, "solve", None, raising=False)
    code, out, _ = run("check", FIXTURES / "format-1-result.json", "--plot", "a.svg", "--report", "a.html")
    assert code == 0 and "volume 41" in out
    assert "<svg" in Path("a.svg").read_text("utf-8") and "Bracket" in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize(
    "start", [("solve", "five-bar"), ("analyze", "roof-truss"), ("check", FIXTURES / "format-1-result.json")]
)
def test_a_gif_of_a_truss_is_refused_first(run, start):
    code, out, err = run(*start, "--plot", "a.gif")
    assert (code, out) == (2, "") and "only a site layout is animated" in err


def test_tables_are_noted_analysed_and_never_overwritten(run):
    Path("m.csv").write_text(table := "id,from,to,area,colour\nstrut,wall,tip,4,red\ntie,hook,tip,5,red\n")
    Path("p.json").write_text(json.dumps(BRACKET["problem"] | {"members": "m.csv"}))
    code, _, err = run("analyze", "p.json")
    assert code == 0 and err.startswith("note: m.csv: passed over the column 'colour'")
    code, _, err = run("solve", "p.json", "--save", "m.csv")
    assert (code, Path("m.csv").read_text()) == (2, table) and "a file that the problem reads" in err


def test_schema(run, root):
    assert json.loads(run("schema")[1]) == json.loads((root / "docs/problem.schema.json").read_text("utf-8"))
