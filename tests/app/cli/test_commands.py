"""The commands, run in this process."""

import json
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import pytest

import kingpost as kp
from kingpost.cli.arguments import settings
from kingpost.cli.main import main
from kingpost.methods import table

BRACKET = kp.load_result(Path(__file__).parents[2] / "fixtures" / "format-1-result.json").problem


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    """Runs a command line beside bracket.toml, and gives its exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(table, "_TABLE", list(table._TABLE))
    kp.save(BRACKET, "bracket.toml")

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capfd.readouterr()

    return command


def register(function, **more):
    kp.register_method(kp.Method("mine", "A test method", function, BRACKET.features, **more))


def oversized(problem):
    return kp.Outcome(kp.TrussDesign(problem.truss, [8, 10]), "done")


def test_summary(run):
    status, out, err = run("solve bracket.toml --method plastic")
    rows = dict(line.split(maxsplit=1) for line in out.splitlines())
    assert (status, err) == (0, "")
    assert (rows["objective"], rows["bound"], rows["gap"]) == ("volume 41", "41", "0 %")
    assert rows["status"].startswith("optimal") and rows["governing"].startswith("stress 1.0000 (member")


def test_an_unproven_design_is_labelled_so(run):
    register(lambda problem, _: replace(oversized(problem), warnings=("take care",)))
    status, out, _ = run("solve bracket.toml --method mine")
    assert status == 0
    assert all(words in out for words in ("not proven optimal", "none proven", "stress 0.5000", "take care"))


def test_json_log_and_files(run):
    status, out, err = run("solve bracket.toml --json --log --out r.json --plot d.png --case P --solver highs")
    assert (status, json.loads(out)["objective"]) == (0, pytest.approx(41))
    assert "HiGHS" in err
    assert Path("r.json").read_text() == out
    assert Path("d.png").read_bytes().startswith(b"\x89PNG")


def test_settings_reach_the_method(run):
    seen = []
    register(lambda problem, given: seen.append(given) or oversized(problem), options={"size": 1, "kept": 2})
    run("solve bracket.toml --method mine --time-limit 900 --gap 0.1 --seed 3 --option size=5 --solver-option a=on")
    assert (seen[0].time_limit, seen[0].gap, seen[0].seed, seen[0].progress) == (900, 0.1, 3, None)
    assert (seen[0].options, seen[0].solver_options) == ({"size": 5, "kept": 2}, {"a": "on"})


def test_values_of_settings():
    given = settings(["a=1", "b=1e-3", "c=False", "d=[1, 2]", "e=x=y", 'f="7"'], "--option")
    assert repr(given) == repr({"a": 1, "b": 0.001, "c": False, "d": [1, 2], "e": "x=y", "f": "7"})


def test_no_design_exits_1_with_a_hint(run):
    kp.save(replace(BRACKET, design={"behaviour": "plastic", "area": {"max": 1}}), "thin.toml")
    status, out, err = run("solve thin.toml --plot d.png --out r.json")
    assert (status, kp.load_result("r.json").status, Path("d.png").exists()) == (1, "infeasible", False)
    assert "design.area.max" in out
    assert "d.png was not written" in err


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("absent.toml", "absent.toml: cannot be read"),
        ("n-trus-4", "n-trus-4: is neither a file nor an example; did you mean 'n-truss-4'"),
        ("n-truss-4.toml", "n-truss-4.toml: there is no such file; for the packaged example write n-truss-4,"),
        ("bracket.toml --method plastik", "bracket.toml: --method: there is no method"),
        ("bracket.toml --solver scs --method mine", "bracket.toml: --solver: mine calls no solver"),
        ("bracket.toml --time-limit -1", "bracket.toml: --time-limit: must be zero or positive"),
        ("bracket.toml --gap nan", "bracket.toml: --gap: must be a finite"),
        ("bracket.toml --option a", "bracket.toml: --option: cannot read 'a'; write KEY=VALUE"),
        ("bracket.toml --option a=1", "bracket.toml: --option a: is not an option"),
        ("bracket.toml --solver-option a=1", "bracket.toml: --solver-option a: HiGHS has no such option"),
        ("bracket.toml --method mine --out ./bracket.toml", "./bracket.toml: --out: would overwrite the problem"),
        ("bracket.toml --method mine --out a.png --plot a.png", "a.png: --plot: would overwrite the file of --out"),
        ("bracket.toml --method mine --out no/r.json", "no/r.json: --out: cannot be written"),
        ("bracket.toml --method mine --out r.toml", "r.toml: --out: a result is saved as JSON"),
        ("bracket.toml --method mine --plot d.bmp", "d.bmp: is not a known kind of picture"),
        ("bracket.toml --method mine --plot d.png --case Q", "bracket.toml: --case: there is no load case 'Q'"),
        ("bracket.toml --method mine --mode 1", "bracket.toml: --mode: only chooses what is drawn"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, arguments, start):
    register(lambda *_: pytest.fail("solved before the arguments were checked"), automatic=False)
    status, out, err = run(f"solve {arguments} --json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"error: {start}")
    assert [path.name for path in Path().iterdir()] == ["bracket.toml"]
    assert kp.load("bracket.toml") == BRACKET


def test_the_result_is_printed_even_if_saving_fails(run):
    Path("gone").mkdir()
    register(lambda problem, _: shutil.rmtree("gone") or oversized(problem))
    status, out, err = run("solve bracket.toml --method mine --json --out gone/r.json")
    assert (status, json.loads(out)["objective"]) == (2, 82)
    assert "cannot be written" in err


@pytest.fixture
def press_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_prints_and_saves_the_best_design(run, press_ctrl_c):
    register(lambda problem, _: press_ctrl_c() or oversized(problem))
    status, out, _ = run("solve bracket.toml --method mine --json --out r.json")
    assert (status, json.loads(out)["interrupted"], kp.load_result("r.json").objective) == (130, True, 82)


def test_a_second_ctrl_c_still_prints_json_and_spares_old_files(run, press_ctrl_c):
    Path("r.json").write_text("old")
    register(lambda *_: press_ctrl_c() or press_ctrl_c())
    status, out, _ = run("solve bracket.toml --method mine --json --out r.json")
    assert (status, json.loads(out)["status"], Path("r.json").read_text()) == (130, "unsolved", "old")


def test_users_text_stays_text(run):
    kp.save(replace(BRACKET, title="[/bold] :smile: \x1b[2J\x9b\u202e\nstatus"), "odd.json")
    assert run("solve odd.json")[1].startswith(r"[/bold] :smile: \x1b[2J\x9b\u202e status (kN, m)")
    Path("odd.json").write_text(json.dumps({"\x1b[2J": 1}))
    assert r"odd.json: \x1b[2J: unknown key" in run("solve odd.json")[2]


def test_a_bare_name_is_a_file_before_it_is_an_example(run):
    assert json.loads(run("solve n-truss-4 --json")[1])["problem"]["title"] == "Four-bay N-truss"
    shutil.copy("bracket.toml", "n-truss-4")
    assert json.loads(run("solve n-truss-4 --json")[1])["problem"]["title"] == "Bracket"


def test_methods(run):
    status, out, _ = run("methods")
    assert status == 0
    assert all(f"  {name} " in out for name in ("highs", "scs", *(method.name for method in kp.list_methods())))
    rows = {line.split()[0]: line.split(maxsplit=2)[1:] for line in run("methods bracket.toml")[1].splitlines() if line}
    assert rows["plastic"][0] == "default"
    assert rows["collapse"] == ["no", "cannot honour: minimize volume"]


def test_examples_are_listed_and_copied_without_overwriting(run, root):
    names = sorted(path.stem for path in root.glob("examples/*.toml"))
    assert sorted(line.split()[0] for line in run("examples")[1].splitlines()[:-2]) == names
    Path("five-bar.toml").write_text("mine")
    status, out, _ = run("examples .")
    assert (status, Path("five-bar.toml").read_text(), out.count("kept ")) == (0, "mine", 1)
    assert Path("n-truss-4.toml").read_bytes() == (root / "examples" / "n-truss-4.toml").read_bytes()
    assert not Path("__init__.py").exists()
    assert run("examples bracket.toml")[0] == 2


def test_version(run):
    assert run("--version") == (0, f"kingpost {kp.__version__}\n", "")
