"""Campaigns in real processes."""

import json
import subprocess
import sys

import pytest

import kingpost as kp
from kingpost.benchmarking import isolation
from kingpost.benchmarking.journal import open_journal
from kingpost.cli.main import main

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def test_the_command_compares_solvers(tmp_path, capsys, results, scripted):
    kp.save(scripted.bar(), file := tmp_path / "=1+1.toml")
    with pytest.raises(SystemExit) as stop:
        main(["bench", str(file), "catenoid", "--solvers", "highs-simplex,scs", "--out", str(tmp_path / "out")])
    assert stop.value.code == 0
    rows = results(tmp_path / "out")
    for row, used in zip(rows[:2], ("highs", "scs"), strict=True):
        assert (row["instance"], row["status"], row["solved"]) == ("'=1+1", "optimal", "true")
        assert row["solver_used"] == used
        assert float(row["objective"]) == pytest.approx(4, rel=1e-5) == float(row["bound"])
        assert 0 < float(row["solver_seconds"]) < float(row["solve_seconds"]) < float(row["total_seconds"])
        assert all(float(row[key]) > 0 for key in ("build_seconds", "check_seconds", "memory_mib", "cores"))
        assert row["iterations"].isdigit() and used in row["versions"] and row["cpu"]
    assert [row["status"] for row in rows[2:]] == ["skipped"] * 2
    assert "skipped: scs on catenoid: no method for this problem calls a solver" in capsys.readouterr().out
    assert all(
        (tmp_path / "out" / name).stat().st_size for name in ("summary.csv", "profile.png", "time-to-target.png")
    )


def test_every_failure_becomes_a_row(tmp_path, scripted):
    acts = [{"act": "crash"}, {"act": "raise"}, {"act": "hog"}, {"factor": 0.5}, {"factor": 1.5}, {}]
    rows = kp.bench(scripted.bar(), tmp_path, methods="scripted", options=acts, memory_limit=400, plots=False).rows
    assert [row["status"] for row in rows] == ["crashed", "error", "memory", "unsolved", "feasible", "feasible"]
    assert [row["solved"] for row in rows] == [False] * 5 + [True]
    assert "signal 9" in rows[0]["reason"]
    assert rows[1]["reason"] == "RuntimeError: =no luck"
    assert rows[2]["memory_mib"] > 400
    assert rows[4]["excess"] == pytest.approx(0.5)


def test_a_hang_is_killed(tmp_path, scripted, monkeypatch):
    monkeypatch.setattr(isolation, "GRACE", 0.0)
    campaign = kp.bench(
        scripted.bar(), tmp_path, methods="scripted", options={"act": "hang"}, time_limit=0.1, plots=False
    )
    assert campaign.rows[0]["status"] == "timeout"


def test_a_solver_gets_no_credit_for_a_model_that_it_never_saw(tmp_path, scripted):
    (row,) = kp.bench(scripted.bar(), tmp_path, methods="scripted", solvers="highs", plots=False).rows
    assert (row["status"], row["solved"]) == ("skipped", False)
    assert "never handed highs a model" in row["reason"]
    assert "did not need to call highs" in kp.solve(scripted.bar(), "scripted", solver="highs").check.warnings[-1]


def test_a_killed_campaign_leaves_no_process_and_resumes(tmp_path, scripted, results):
    out, settings = tmp_path / "out", {"methods": "scripted", "seeds": 3, "plots": False}
    settings["options"] = {"act": "gate", "folder": str(tmp_path)}
    script = "import kingpost as kp, scripted; kp.register_method(scripted.METHOD); "
    first = subprocess.Popen([sys.executable, "-c", f"{script}kp.bench(scripted.bar(), {str(out)!r}, **{settings!r})"])
    try:
        _, *stuck = scripted.stuck_processes(tmp_path)
        stuck += stuck[0].children()
        scripted.eventually(lambda: results(out))
        with pytest.raises(kp.InputError, match="another campaign is running"):
            kp.bench(scripted.bar(), out, **settings)
    finally:
        first.kill()
        first.wait()
    scripted.eventually(lambda: all(map(scripted.gone, stuck)))
    with (out / "runs.jsonl").open("a") as journal:
        journal.write('{"format": 1, "instance": "half a li')
    for _ in range(2):
        assert all(row["solved"] for row in kp.bench(scripted.bar(), out, **settings).rows)
    assert (tmp_path / "starts").read_text().split() == ["0", "1", "1", "2"]
    assert [row["seed"] for row in results(out)] == ["0", "1", "2"]
    assert len([json.loads(line) for line in (out / "runs.jsonl").read_text().splitlines()]) == 4


def test_a_changed_file_is_run_again_and_other_campaigns_are_kept(tmp_path, scripted, results):
    def volumes(name, load):
        kp.save(scripted.bar(load), tmp_path / name)
        assert len(kp.bench(tmp_path / name, tmp_path / "out", methods="scripted", plots=False).rows) == 1
        return [(row["instance"], float(row["objective"]), row["solved"]) for row in results(tmp_path / "out")]

    volumes("a.toml", 6)
    volumes("b.toml", 3)
    assert volumes("a.toml", 9) == [("a", 6, "true"), ("b", 2, "true")]
    assert volumes("a.toml", 6) == [("a", 4, "true"), ("b", 2, "true")]
    with open_journal(tmp_path / "out") as journal:
        assert len(journal.runs) == 3


def test_multistart_puts_the_best_first(scripted):
    results = kp.multistart(scripted.bar(), 2, "scripted", options={"act": "by seed"})
    assert [(result.seed, result.objective) for result in results] == [(1, 4), (0, 8)]
    assert results[0].problem.assess(results[0].design).check.passed


def test_a_crash_in_a_sweep_is_an_unsolved_result(scripted):
    (result,) = kp.sweep(scripted.bar, [3], "scripted", options={"act": "crash"})
    assert result.status == "unsolved"
    assert result.termination.startswith("crashed")
