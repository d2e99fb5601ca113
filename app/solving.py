"""`solve` and `formulate`: choose a method, run it, check its design and label the answer."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from kingpost.formulations.formulation import Formulation
from kingpost.methods.method import Method, resolved
from kingpost.methods.table import choose
from kingpost.models.check import TOLERANCE, Assessment, Check
from kingpost.models.errors import InputError, suggestion
from kingpost.models.problem import Problem, require_solvable
from kingpost.models.result import Result, Status
from kingpost.models.run import BuildAbandonedError, Outcome, Progress, Run
from kingpost.models.values import count, non_negative
from kingpost.solvers.adapters.installed import require_solver

_DISTRIBUTIONS = ("numpy", "scipy", "pyomo", "cvxpy", "highspy", "scs", "clarabel", "pyscipopt")
# Below this a gap is rounding, so that asking for gap=0 can be met.
_ROUNDING = 1e-9


def formulate(problem: Problem, method: str | None = None) -> Any:
    """The problem's algebraic model, as a `Formulation` to read, extend and pass to `solve`."""
    require_solvable(problem)
    return _build(problem, choose(problem, method, with_model=True))


def solve(
    problem: Problem | Formulation,
    method: str | None = None,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    solver_options: Mapping[str, Any] | None = None,
    log: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Solve a problem or a formulation, by the method named or the best that applies.

    `options` are the method's and `solver_options` the solver's own. `log` shows the solver's log on
    stderr. `progress` is called with each new row of the history. Ctrl-C returns the best design so
    far, with `interrupted` set; a second Ctrl-C gives up at once.
    """
    formulation = problem if isinstance(problem, Formulation) else None
    stated: Problem = problem.problem if isinstance(problem, Formulation) else problem
    require_solvable(stated)
    chosen = choose(stated, method or (formulation.method if formulation else None))
    if formulation:
        if chosen.formulate != choose(stated, formulation.method).formulate:
            raise InputError(
                f"{chosen.name} would not use this model; call formulate(problem, {chosen.name!r})", "method"
            )
        formulation.require_own_objective()
    settings = {
        "solver": require_solver(solver, chosen.solvers, chosen.name),
        "time_limit": math.inf if time_limit in (None, math.inf) else non_negative(time_limit, "time_limit"),
        "gap": non_negative(gap, "gap"),
        "seed": count(seed, "seed"),
        "options": _method_options(chosen, options or {}),
    }
    driver = resolved(chosen.run)
    run = Run(**settings, solver_options=dict(solver_options or {}), log=log, progress=progress)  # type: ignore[arg-type]
    with _graceful_interrupt(run):
        if formulation is None and chosen.formulate:
            try:
                with run.building(), run.abandoning():
                    formulation = _build(stated, chosen)
            except BuildAbandonedError:
                stopped = Outcome(termination=f"{run.stopped}, while the model was being built")
                return _labelled(stated, None, chosen, stopped, run)
        outcome = driver(formulation or stated, run)
        if outcome.proof == "infeasible" and formulation and chosen.solvers in ("lp", "milp"):
            outcome = resolved("kingpost.solvers.duals.conflict:with_conflict")(formulation, outcome, run)
        # Only a model that the user has held can have added rows.
        return _labelled(stated, problem if isinstance(problem, Formulation) else None, chosen, outcome, run)


def _build(problem: Problem, method: Method) -> Any:
    assert method.formulate
    formulation = resolved(method.formulate)(problem)
    if not isinstance(formulation, Formulation):
        cure = "return PyomoFormulation(problem, model, read)"
        raise InputError(f"{method.name} made a {type(formulation).__name__}, not a formulation; {cure}", "formulate")
    formulation.method = method.name
    return formulation


def _method_options(method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    for name in given:
        if name not in method.options:
            cure = suggestion(name, method.options) if method.options else "it has none"
            raise InputError(f"is not an option of {method.name}; {cure}", f"option {name}")
    return {**method.options, **given}


@contextmanager
def _graceful_interrupt(run: Run) -> Iterator[None]:
    """Turn the first Ctrl-C into a flag that solvers and loops poll."""

    def note(*_: object) -> None:
        if run.record.interrupted:
            raise KeyboardInterrupt
        run.record.interrupted = True

    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    before = signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _labelled(problem: Problem, formulation: Formulation | None, method: Method, outcome: Outcome, run: Run) -> Result:
    solved = time.perf_counter()
    found = _assessed(problem, formulation, outcome)
    check, termination, bound = found.check, outcome.termination, outcome.bound
    if bound is not None and not math.isfinite(bound):
        bound = None
    status: Status = outcome.proof or "unsolved"
    gap = None
    if check.passed:
        gap = None if bound is None else (found.objective - bound) / max(abs(found.objective), 1e-300)
        gap = -gap if gap and problem.maximizes else gap
        # The check's own tolerance lets a design beat a true bound by a little; the bound then yields.
        if gap is not None and gap < -5 * TOLERANCE:
            check = replace(
                check, warnings=(*check.warnings, f"the design beats the bound {bound:.7g}, so that is withheld")
            )
            bound = gap = None
        elif gap is not None and gap <= 0:
            bound, gap = found.objective, 0.0
        status = "optimal" if gap is not None and gap <= run.gap + _ROUNDING else "feasible"
    elif status == "infeasible":
        added = "; the rows added to the model may be the cause" if formulation and formulation.customised else ""
        termination, bound = f"{termination}; no design exists: {problem.infeasibility_hint()}{added}", None
    elif outcome.design is not None:
        termination = f"{termination}; the design found fails the check: {check.faults[0]}"
    inside = run.record.solver_seconds
    if run.solver and run.solver not in inside and check.passed and not run.stopped:
        check = replace(check, warnings=(*check.warnings, f"{method.name} did not need to call {run.solver}"))
    counts: Mapping[str, int] = run.record.solver_counts.get(run.solver or "", {})
    build, check_seconds = run.record.build_seconds, time.perf_counter() - solved
    return Result(
        problem=problem,
        status=status,
        termination=termination,
        check=check,
        method=method.name,
        design=outcome.design if check.passed else None,
        objective=float(found.objective) if check.passed else None,
        bound=None if bound is None else float(bound),
        gap=None if gap is None else float(gap),
        solver=outcome.solver,
        seed=run.seed,
        interrupted=run.record.interrupted,
        seconds={
            "build": build,
            "solve": run.elapsed - build - check_seconds,
            # With a solver named, the help of any other is part of what Kingpost adds.
            "solver": inside.get(run.solver, 0.0) if run.solver else sum(inside.values(), 0.0),
            "check": check_seconds,
            "total": run.elapsed,
        },
        versions=_versions(),
        metrics={**counts, **outcome.metrics, **(found.metrics if check.passed else {})},
        duals=outcome.duals,
        history=tuple(run.record.history),
    )


def _assessed(problem: Problem, formulation: Formulation | None, outcome: Outcome) -> Assessment:
    if outcome.design is None:
        return Assessment(math.nan, Check(failures=("there is no design to check",), warnings=outcome.warnings))
    found = problem.assess(outcome.design)
    broken = formulation.broken_rows(outcome.design) if formulation and found.check.passed else []
    failures = (*found.check.failures, *(f"the design breaks {name}, added to the model" for name in broken))
    return replace(found, check=Check(found.check.ratios, failures, (*found.check.warnings, *outcome.warnings)))


def _versions() -> dict[str, str]:
    """Of Kingpost, Python and the numerical libraries loaded."""
    versions = {"python": sys.version.split()[0]}
    for name in ("kingpost", *(name for name in _DISTRIBUTIONS if name in sys.modules)):
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions
