"""Running one job in a new process, under limits that hold whatever the solver does."""

import math
import os
import pickle
import platform
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import psutil  # type: ignore[import-untyped]

from kingpost.benchmarking.job import Ending, Failure, Job

# A run is killed this long after its time limit: seconds, and a share of the limit. Methods need some to finish.
GRACE, GRACE_SHARE = 5.0, 0.1
# For loading the libraries and the problem, which the time limit does not cover.
_STARTING = 120.0
_POLL = 0.05
# Listing a process's children reads the whole process table, so it is done on every so many polls.
_POLLS_A_CENSUS = 10
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON")}


def isolated(job: Job, abandoned: Callable[[], bool]) -> Ending:
    """Run the job and wait. No process of it is left on return."""
    # Not multiprocessing: that imports the user's script again, and Dask's workers may not use it.
    command = [sys.executable, "-P", "-m", "kingpost.benchmarking.worker"]
    with tempfile.TemporaryFile() as channel, tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=channel,
            stderr=log,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        assert child.stdin
        try:
            with suppress(BrokenPipeError):
                pickle.dump((sys.path, job.cargo), child.stdin)
                child.stdin.flush()
            failure, reason, memory = _watch(child, job, channel, abandoned)
        finally:
            _end(child)
        answer = None
        if failure is None:
            answer, failure, reason, peak = _sent(channel) or (None, "crashed", _last_words(child.returncode, log), 0)
            memory = max(memory, peak)
        if job.memory_limit is not None and memory > job.memory_limit:
            answer, failure, reason = None, "memory", f"passed the memory limit of {job.memory_limit:g} MiB"
    return Ending(answer, failure, reason, round(memory, 1), machine())


def _watch(
    child: "subprocess.Popen[bytes]", job: Job, channel: IO[bytes], abandoned: Callable[[], bool]
) -> tuple[Failure | None, str, float]:
    """Until the process ends or must be ended. Returns the failure, its reason and the most memory seen."""
    allowed = math.inf if job.time_limit is None else job.time_limit * (1 + GRACE_SHARE) + GRACE
    deadline, ready = time.monotonic() + max(_STARTING, allowed), False
    family: list[psutil.Process] = []
    peak, polls = 0.0, 0
    while child.poll() is None:
        if not ready and os.fstat(channel.fileno()).st_size:
            deadline, ready = time.monotonic() + allowed, True
        with suppress(psutil.Error):
            if polls % _POLLS_A_CENSUS == 0:
                own = psutil.Process(child.pid)
                # The process that holds the lifeline is a copy of the worker, and no part of the solve.
                family = [own, *(one for one in own.children(recursive=True) if one.cmdline() != own.cmdline())]
        peak, polls = max(peak, sum(map(_resident, family))), polls + 1
        if job.memory_limit is not None and peak > job.memory_limit:
            return "memory", "", peak
        if time.monotonic() > deadline:
            return "timeout", f"killed after {allowed:.3g} s" if ready else "killed, as it never started", peak
        if abandoned():
            return "error", "abandoned", peak
        time.sleep(_POLL)
    return None, "", peak


def _resident(process: psutil.Process) -> float:
    try:
        return float(process.memory_info().rss) / 2**20
    except psutil.Error:
        return 0.0


def _end(child: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "win32":
        with suppress(psutil.Error):
            for process in psutil.Process(child.pid).children(recursive=True):
                process.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()
    with suppress(OSError):
        child.stdin.close()  # type: ignore[union-attr]


def _sent(channel: IO[bytes]) -> Any:
    channel.seek(0)
    with suppress(EOFError, pickle.UnpicklingError):
        message = pickle.load(channel)
        return pickle.load(channel) if message == "ready" else message
    return None


def _last_words(status: int, log: IO[bytes]) -> str:
    log.seek(max(log.seek(0, os.SEEK_END) - 300, 0))
    lines = log.read().decode(errors="replace").strip().splitlines()
    cause = f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status}"
    return ": ".join([f"the process ended with {cause}", *lines[-1:]])


@cache
def machine() -> dict[str, Any]:
    """The hardware that this process runs on."""
    cpu = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        cpu = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].partition(":")[2].strip()
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "cpu": cpu,
        "cores": os.cpu_count(),
        "machine_memory_mib": psutil.virtual_memory().total // 2**20,
    }
