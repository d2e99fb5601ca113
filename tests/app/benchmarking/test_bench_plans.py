"""What a campaign decides without running anything: its instances, its plan, its verdicts and its files."""

import csv
import json
import math
import shutil

import numpy as np
import pytest

import kingpost as kp
from kingpost.benchmarking import pools, scores
from kingpost.benchmarking.campaign import Campaign
from kingpost.benchmarking.families import FAMILIES
from kingpost.benchmarking.instances import gather
from kingpost.benchmarking.journal import Journal
from kingpost.benchmarking.plan import Plan
from kingpost.cli.main import main
from kingpost.files.spreadsheet import write_csv


def planned(instances, methods=(), solvers=(), options=({},), seeds=(0,)):
    return Plan(methods, solvers, options, [{}], seeds, 60.0, 4096.0, 1e-4, True).entries(gather(instances))


@pytest.mark.parametrize("family", FAMILIES)
def test_families_are_graded_and_seeded(family):
    small, other, large = gather([f"{family}:1:0-1", f"{family}:3"])
    assert small.fingerprint == gather(f"{family}:1")[0].fingerprint != other.fingerprint
    assert small.problem.structure.member_count < large.problem.structure.member_count
    assert small.solver_method().solvers == family.replace("heuristic", "milp")


def test_pairs_that_do_not_apply_have_a_reason():
    reasons = [entry.reason for entry in planned(["milp:1"], solvers=["highs", "scs", "highs-ipm"])]
    assert not reasons[0] and "scs cannot solve the MILP" in reasons[1] and "only LPs" in reasons[2]
    entries = planned(["heuristic:1"], ["tabu", "greedy", "plastic"], ["highs"], [{"tenure": 3}])
    assert entries[0].job and entries[0].identity["solver"] == ""
    assert "no option tenure" in entries[1].reason and "cannot honour" in entries[2].reason


@pytest.mark.parametrize(
    ("name", "method"), [("classic-ten-bar-catalogue", "catalogue-milp"), ("classic-ten-bar", "slp")]
)
def test_a_named_solver_gets_a_method_that_calls_it(name, method):
    assert planned(name, solvers=["highs"])[0].identity["method"] == method


def test_files_of_one_name_are_told_apart(tmp_path, scripted):
    for load in (1, 2):
        (tmp_path / str(load)).mkdir()
        kp.save(scripted.bar(load), tmp_path / str(load) / "bar.toml")
    files = [tmp_path / load / "bar.toml" for load in "121"]
    assert [one.name for one in gather(files)] == [str(file) for file in files[:2]]


def run(instance, entrant, seconds, objective=1.0, **rest):
    return {
        "instance": instance,
        "fingerprint": instance,
        "group": "g",
        "entrant": entrant,
        "seed": 0,
        "reason": "",
        "status": "feasible",
        "check_passed": True,
        "objective": objective,
        "total_seconds": seconds,
        "time_limit": 15.0,
        "gap_limit": 1e-4,
        **rest,
    }


def judged(rows, **notes):
    return scores.judged(rows, Journal(dict(enumerate(rows)), **notes))


def test_means_and_profiles_by_hand():
    rows = judged([run("p", "_a $x", 1), run("p", "b", 3), run("q", "_a $x", 7), run("q", "b", 0.1, objective=1.01)])
    campaign = Campaign(tuple(rows))
    # sqrt(2 × 8) - 1, and sqrt(4 × 16) - 1 with the poor design charged the time limit.
    assert [line["mean_seconds"] for line in campaign.summary] == pytest.approx([3, 7])
    assert scores.performance_ratios(rows) == {"_a $x": [1, 1], "b": [3, math.inf]}
    figure = campaign.profile()
    x, y = figure.axes[0].lines[1].get_data()
    assert (x[1], y[1], y[-1]) == (3, 0.5, 0.5)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_a $x", "b"]
    assert list(campaign.time_to_target().axes[0].lines[0].get_xdata()[1:3]) == [1, 7]


def test_the_best_known_decides():
    most = judged([run("p", "a", 1, 2.0, maximizes=True), run("p", "b", 1, 3.0, maximizes=True)])
    assert [row["solved"] for row in most] == [False, True]
    assert not judged([run("p", "a", 1)], best={"p": 0.9})[0]["solved"]
    (row,) = judged([run("p", "a", 9, trace=[(1, 2.0), (4, 1.05), (6, 1.0)])], best={"p": 0.99}, tolerance=0.1)
    assert (row["solved"], row["target_seconds"]) == (True, 4)


def test_format_1_opens_and_resumes(root, tmp_path, results):
    folder = shutil.copytree(root / "tests/fixtures/format-1-bench", tmp_path / "old")
    before = (folder / "runs.jsonl").read_bytes()
    saved = kp.load_bench(folder)
    assert [(row["instance"], row["solver"], row["solved"]) for row in saved.rows] == [
        ("lp:1:0", "highs", True),
        ("lp:1:0", "scs", True),
        ("milp:1:0", "highs", True),
        ("milp:1:0", "scs", False),
    ]
    assert kp.bench(["lp:1", "milp:1"], folder, solvers="highs,scs", plots=False).rows == saved.rows
    assert (folder / "runs.jsonl").read_bytes() == before
    for new, old in zip(results(folder), results(root / "tests/fixtures/format-1-bench"), strict=True):
        assert new.items() >= old.items()


@pytest.mark.parametrize(("line", "words"), [(json.dumps({"format": 2}), "newer"), ("{oops", "line 1: is damaged")])
def test_a_journal_that_cannot_be_read_is_left_alone(tmp_path, line, words):
    (tmp_path / "runs.jsonl").write_text(line + "\n")
    with pytest.raises(kp.InputError, match=words):
        kp.bench("lp:1", tmp_path)
    assert (tmp_path / "runs.jsonl").read_text() == line + "\n"


def test_a_foreign_table_is_not_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(kp.InputError, match="choose another folder"):
        kp.bench("lp:1", tmp_path)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("lp:0", "sizes run from 1"),
        ("lpp:1", "did you mean 'lp'"),
        ("lp:1 --solvers higs", "--solvers: no solver 'higs' is installed; did you mean 'highs'"),
        ("lp:1 --methods tabo", "--methods: there is no method"),
        ("lp:1 --options tenur=1", "--options: no method has"),
        ("lp:1 --seeds 3-1", "--seeds"),
        ("lp:1 --time-limit 0", "--time-limit"),
        ("lp:1 --workers 0", "--workers"),
        ("lp:1 --best lp=1", "--best"),
        ("lp:1 --scheduler tcp://127.0.0.1:1", '--scheduler: needs Dask; run: pip install "kingpost[cluster]"'),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, words, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(pools, "find_spec", lambda name: None)
    monkeypatch.setattr("kingpost.benchmarking.running.run_jobs", lambda *_: pytest.fail("it ran"))
    with pytest.raises(SystemExit) as stop:
        main(["bench", *arguments.split(), "--out", str(tmp_path / "out")])
    assert stop.value.code == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    risky = ["=1+1", "+a", "-a", "@a", "\tx", " =a", "＝a"]
    rest = ['a,"b"\nc', "a;=b", -1.5, np.int64(-2), None, math.inf, True]
    write_csv(tmp_path / "t.csv", ["=head"], [risky, rest])
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        head, first, second = csv.reader(file)
    assert (head, first) == (["'=head"], [f"'{text}" for text in risky])
    assert second == ['a,"b"\nc', "a;=b", "-1.5", "-2", "", "", "true"]
    assert '"a;=b"' in (tmp_path / "t.csv").read_text(encoding="utf-8")
