"""A real Dask cluster on this machine."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import kingpost as kp

distributed = pytest.importorskip("distributed")


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_work_goes_on_when_a_worker_is_killed(tmp_path, scripted, results):
    private = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    # Without a dashboard the scheduler still serves a health page, by default on every interface.
    private["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **private) as cluster,
        ThreadPoolExecutor() as pool,
    ):
        where = {"scheduler": cluster.scheduler_address}
        gate = {"methods": "scripted", "options": {"act": "gate", "folder": str(tmp_path)}, "seeds": 2, "plots": False}
        running = pool.submit(kp.bench, scripted.bar(), tmp_path / "out", **gate, **where)
        worker, *stuck = scripted.stuck_processes(tmp_path)
        assert worker.pid == cluster.workers[0].pid
        worker.kill()
        assert [row["solved"] for row in running.result(timeout=120).rows] == [True, True]
        scripted.eventually(lambda: all(map(scripted.gone, stuck)))
        assert sorted(row["seed"] for row in results(tmp_path / "out")) == ["0", "1"]

        assert [result.objective for result in kp.sweep(scripted.bar, [9, 3], "scripted", **where)] == [6, 2]
        assert kp.multistart(scripted.bar(), [5], "scripted", **where)[0].seed == 5

        def leave(*_):
            stuck[:] = scripted.stuck_processes(tmp_path)[1:]
            raise KeyboardInterrupt

        (tmp_path / "stuck").unlink()
        cluster.scale(2)
        cluster.wait_for_workers(2)
        with pytest.raises(KeyboardInterrupt):
            kp.bench(scripted.bar(), tmp_path / "left", **gate, **where, time_limit=600, progress=leave)
        scripted.eventually(lambda: all(map(scripted.gone, stuck)))
