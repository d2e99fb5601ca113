"""A method that behaves, or misbehaves, as its option says, and a problem whose answer is known."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

import kingpost as kp


def bar(load=6.0):
    """One bar of length 2 under a stress limit of 3, so the least volume is 2 load / 3."""
    return kp.TrussProblem(
        kp.Truss([(0, 0), (2, 0)], [(0, 1)]),
        supports={0: "xy", 1: "y"},
        loads={"P": {1: (load, 0)}},
        material=kp.Material(E=1.0),
        design=kp.Design(minimize="volume", behaviour="plastic"),
        limits=kp.Limits(stress=3.0),
    )


def scripted(problem, run):
    act, factor = run.options["act"], run.options["factor"]
    if act == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    elif act == "raise":
        raise RuntimeError("=no luck")
    elif act == "hog":
        _held = np.ones(600 * 2**20 // 8)
        time.sleep(600)
    elif act == "hang":
        time.sleep(600)
    elif act == "gate":
        _pass_gate(Path(run.options["folder"]), run.seed)
    elif act == "by seed":
        factor = 1 + abs(run.seed - 1)
    print("a solver's chatter")
    return kp.Outcome(kp.TrussDesign(problem.truss, np.array([factor * problem.load.max() / 3])), "done")


def _pass_gate(folder, seed):
    """Note each start. The first run with seed 1 starts a program of its own, and never ends."""
    with (folder / "starts").open("a") as starts:
        starts.write(f"{seed}\n")
    if seed == 1 and not (folder / "stuck").exists():
        helper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
        (folder / "pids").write_text(f"{os.getppid()} {os.getpid()} {helper.pid}")
        (folder / "pids").rename(folder / "stuck")
        time.sleep(600)


METHOD = kp.Method(
    "scripted",
    "Does as it is told",
    run="scripted:scripted",
    honours=bar().features,
    solvers="lp",
    options={"act": "work", "factor": 1.0, "folder": None},
    automatic=False,
)


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def stuck_processes(folder):
    """The supervisor, the run and the run's own program, once they have reached the gate."""
    eventually((folder / "stuck").exists)
    return [psutil.Process(int(pid)) for pid in (folder / "stuck").read_text().split()]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
