"""SCIP, through pyscipopt."""

import math
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.errors import InputError, suggestion
from kingpost.models.run import Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.answer import Answer, Stop

STATUS: dict[str, Stop] = {
    "optimal": "converged",
    "gaplimit": "converged",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "inforunbd": "infeasible or unbounded",
    "timelimit": "time limit",
    "nodelimit": "work limit",
    "totalnodelimit": "work limit",
    "stallnodelimit": "work limit",
    "memlimit": "work limit",
    "sollimit": "work limit",
    "bestsollimit": "work limit",
    "restartlimit": "work limit",
    "primallimit": "work limit",
    "duallimit": "work limit",
    "userinterrupt": "interrupted",
    "terminate": "interrupted",
}
_EVENT = pyscipopt.SCIP_EVENTTYPE
_OFF = pyscipopt.SCIP_PARAMSETTING.OFF


class Scip:
    """One program held in SCIP. Nonlinear rows on `columns` may be added before `solve`."""

    def __init__(self, program: LinearProgram, run: Run) -> None:
        self.run, self.engine = run, pyscipopt.Model()
        engine = self.engine
        engine.redirectOutput()
        engine.hideOutput(not run.log)
        # SCIP's own Ctrl-C handler writes to stdout and hides the signal from Python.
        own = {"misc/catchctrlc": False, "limits/gap": run.gap / 2, "randomization/randomseedshift": run.seed % 2**30}
        engine.setParams(own)
        integer = np.zeros(len(program.cost), dtype=bool) if program.integer is None else program.integer
        self.columns = [
            engine.addVar(vtype=_kind(whole, lower, upper), lb=_finite(lower), ub=_finite(upper), obj=cost)
            for whole, lower, upper, cost in zip(integer, program.lower, program.upper, program.cost, strict=True)
        ]
        engine.addObjoffset(program.offset)
        matrix = sparse.csr_array(program.matrix, copy=True)
        matrix.sum_duplicates()
        # Multiplying and adding pyscipopt's variables would make an expression of every entry.
        single = [pyscipopt.scip.Term(column) for column in self.columns]
        terms = [(single[j], a) for a, j in zip(matrix.data.tolist(), matrix.indices.tolist(), strict=True)]
        spans = zip(matrix.indptr[:-1], matrix.indptr[1:], program.row_lower, program.row_upper, strict=True)
        self.rows = [self.add_row(pyscipopt.Expr(dict(terms[a:b])), lower, upper) for a, b, lower, upper in spans]
        # A call into Python is also what lets a pending Ctrl-C reach its handler.
        self._on([_EVENT.PRESOLVEROUND, _EVENT.LPSOLVED, _EVENT.NODESOLVED], self._poll)

    def add_row(self, body: Any, lower: float, upper: float) -> Any:
        if lower == -math.inf and upper == math.inf:
            return None
        if lower == -math.inf or upper == math.inf:
            return self.engine.addCons(body <= float(upper) if lower == -math.inf else body >= float(lower))
        return self.engine.addCons(float(lower) <= (body <= float(upper)))

    def add_zero_if(self, binary: Any, value: bool, body: Any) -> None:
        """A linear `body` vanishes where `binary` has this value. SCIP enforces that without a big M."""
        for side in (body, -body):
            self.engine.addConsIndicator(side <= 0, binary, activeone=value)

    def watch(self, improved: Callable[[Floats, float, float], None]) -> None:
        """Call `improved(x, objective, bound)` at each new incumbent."""

        def relay() -> None:
            best = self.engine.getBestSol()
            improved(self._point(best), self.engine.getSolObjVal(best), self._bound())

        self._on([_EVENT.BESTSOLFOUND], relay)

    def without_presolve(self) -> None:
        self.engine.freeTransform()
        self.engine.setPresolve(_OFF)

    def solve(self) -> Answer:
        """What SCIP claims."""
        engine = self.engine
        self._set_options()
        engine.setParam("limits/time", min(engine.getParam("limits/time"), self.run.remaining))
        self._raised: BaseException | None = None
        try:
            with redirect_stdout(sys.stderr), self.run.in_solver("scip") as tally:
                engine.optimize()
        except Exception as error:  # pyscipopt raises nothing more specific when SCIP's LP solver gives up
            return Answer("scip", "error", str(error), x=next(iter(self.points), None))
        if self._raised:
            raise self._raised
        words = engine.getStatus()
        counts = {"nodes": engine.getNTotalNodes()}
        # SCIP aborts if it is asked for iterations before presolving has ended.
        searched = engine.getStage() in (pyscipopt.SCIP_STAGE.SOLVING, pyscipopt.SCIP_STAGE.SOLVED)
        counts["iterations"] = engine.getNLPIterations() if searched else 0
        tally.update(counts)
        stop = STATUS.get(words, "error")
        x = self._point(engine.getBestSol()) if engine.getNSols() and stop != "unbounded" else None
        return Answer(
            "scip",
            stop,
            words,
            x=x,
            objective=None if x is None else engine.getSolObjVal(engine.getBestSol()),
            bound=self._bound() if stop != "error" and math.isfinite(self._bound()) else None,
            counts=counts,
        )

    @property
    def points(self) -> list[Floats]:
        """The solutions found, best first."""
        return [self._point(solution) for solution in self.engine.getSols()]

    def _point(self, solution: Any) -> Floats:
        return np.array([self.engine.getSolVal(solution, column) for column in self.columns])

    def _bound(self) -> float:
        bound: float = self.engine.getDualbound()
        return math.copysign(math.inf, bound) if self.engine.isInfinity(abs(bound)) else bound

    def _set_options(self) -> None:
        known = self.engine.getParams() if self.run.solver_options else {}
        for name, value in self.run.solver_options.items():
            if name not in known:
                raise InputError(f"SCIP has no such option; {suggestion(name, known)}", f"solver option {name}")
            try:
                self.engine.setParam(name, value)
            except (ValueError, TypeError, OverflowError, AttributeError) as error:
                raise InputError(
                    f"SCIP refuses the value {value!r}; see its manual", f"solver option {name}"
                ) from error

    def _poll(self) -> None:
        if self.run.record.interrupted:
            self.engine.interruptSolve()

    def _on(self, events: list[Any], action: Callable[[], None]) -> None:
        def guarded(*_: object) -> None:
            try:
                action()
            except BaseException as error:  # it cannot pass through SCIP, so `solve` raises it
                self._raised = error
                self.engine.interruptSolve()

        self.engine.attachEventHandlerCallback(guarded, events)


def solve_with_scip(program: LinearProgram, run: Run) -> Answer:
    with run.building():
        scip = Scip(program, run)
    if not program.is_mixed_integer:
        return _solve_lp(scip, program)
    answer = scip.solve()
    if answer.stop in ("infeasible", "infeasible or unbounded"):
        scip.without_presolve()
        answer = scip.solve()
    return answer


def _solve_lp(scip: Scip, program: LinearProgram) -> Answer:
    # SCIP keeps multipliers only for an LP that reaches its simplex solver untouched.
    scip.without_presolve()
    scip.engine.setHeuristics(_OFF)
    scip.engine.disablePropagation()
    answer = scip.solve()
    if answer.stop != "converged" or answer.x is None or not scip.engine.getNLPIterations():
        return answer
    duals = np.array([0.0 if row is None else scip.engine.getDualsolLinear(row) for row in scip.rows])
    proven = program.dual_bound(duals, answer.x)
    # A row on one variable becomes a bound, and loses its multiplier.
    complete = proven is not None and math.isclose(proven, answer.objective or 0.0, rel_tol=1e-6, abs_tol=1e-9)
    return replace(answer, duals=duals) if complete else answer


def _kind(whole: bool, lower: float, upper: float) -> str:
    return "C" if not whole else "B" if lower >= 0 and upper <= 1 else "I"


def _finite(end: float) -> float | None:
    return float(end) if math.isfinite(end) else None
