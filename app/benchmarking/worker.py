"""The process of one run. It reads its job from stdin, and dies when stdin closes."""

import gc
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

# The most points kept of a run's progress, counted from its end.
_TRACE = 200


def main() -> None:
    # Solvers print to stdout, so the answer gets a channel of its own.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.path[:], cargo = pickle.load(sys.stdin.buffer)
    ending: tuple[Any, str | None, str]
    with _lifeline():
        try:
            ending = (_solved(cargo, channel), None, "")
            pickle.dumps(ending)
        except MemoryError:
            ending = (None, "memory", "ran out of memory")
        except Exception as error:  # whatever a method or a solver raises becomes a row
            from kingpost.models.errors import InputError

            words = traceback.format_exception_only(error)[-1].strip()
            ending = (None, "skipped", str(error)) if isinstance(error, InputError) else (None, "error", words)
        pickle.dump((*ending, _peak_memory()), channel)
        channel.flush()
    os._exit(0)  # without waiting for any thread that a solver left


@contextmanager
def _lifeline() -> Iterator[None]:
    """End this process and all that it started as soon as the supervisor dies, however it dies."""

    def watch() -> None:
        while os.read(0, 1):
            pass
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)

    if sys.platform == "win32":
        threading.Thread(target=watch, daemon=True).start()
        yield
        return
    # A thread would wait for ever behind a solver that holds the interpreter's lock. No solver is loaded yet.
    if not (watcher := os.fork()):
        watch()
    try:
        yield
    finally:
        os.kill(watcher, signal.SIGKILL)
        os.waitpid(watcher, 0)


def _solved(cargo: bytes, channel: BinaryIO) -> Any:
    from dataclasses import replace

    from kingpost.files.problems import problem_from_dict
    from kingpost.methods.table import list_methods, register_method
    from kingpost.solving import solve

    document, method, settings, whole_result = pickle.loads(cargo)
    if not any((known.name, known.kind) == (method.name, method.kind) for known in list_methods()):
        register_method(method)
    problem = problem_from_dict(document)
    _load_libraries(method, settings.get("solver"))
    # The libraries' own objects are never garbage, and searching them would be charged to the run.
    gc.freeze()
    # The first bytes on the channel start the supervisor's clock.
    pickle.dump("ready", channel)
    channel.flush()
    result = solve(problem, method.name, **settings)
    return replace(result, problem=None) if whole_result else _figures(result)  # type: ignore[arg-type]


def _load_libraries(method: Any, solver: str | None) -> None:
    """Before the clock starts, as importing them takes longer than many a solve."""
    from kingpost.methods.method import resolved
    from kingpost.solvers.adapters.installed import KNOWN, cvxpy_solvers, require_solver

    require_solver(solver, method.solvers, method.name)
    for function in filter(None, (method.run, method.formulate)):
        resolved(function)
    if solver == "scip":
        import_module("kingpost.solvers.adapters.scip")
    elif solver not in (None, "highs") or method.solvers in ("socp", "sdp"):
        import_module("kingpost.solvers.adapters.cvxpy_linear")
        cvxpy_solvers()
    if solver and solver not in KNOWN:
        import_module("kingpost.solvers.adapters.pyomo_linear")


def _figures(result: Any) -> dict[str, Any]:
    trace: list[tuple[float, float]] = []
    for row in result.history:
        if isinstance(value := row.get("objective"), int | float) and not (trace and trace[-1][1] == value):
            trace.append((row["seconds"], float(value)))
    counts = {name: result.metrics.get(name) for name in ("iterations", "nodes")}
    counts["evaluations"] = result.metrics.get("evaluations", result.metrics.get("analyses"))
    return {
        "status": result.status,
        "reason": result.termination,
        "check_passed": bool(result.check.passed),
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "solver_used": result.solver,
        **{f"{stage}_seconds": seconds for stage, seconds in result.seconds.items()},
        **{name: int(value) for name, value in counts.items() if hasattr(value, "__index__")},
        "versions": dict(result.versions),
        "trace": trace[-_TRACE:],
    }


def _peak_memory() -> float:
    """In MiB, where the system keeps it. `getrusage` would report the supervisor's, which a child inherits."""
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return 0.0


if __name__ == "__main__":
    main()
