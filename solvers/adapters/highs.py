"""HiGHS, through highspy."""

import math
import sys
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.errors import InputError
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints
from kingpost.solvers.adapters.answer import Answer, Stop

STATUS: dict[str, Stop] = {
    "kOptimal": "converged",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    "kTimeLimit": "time limit",
    "kIterationLimit": "work limit",
    "kSolutionLimit": "work limit",
    "kMemoryLimit": "work limit",
    "kObjectiveBound": "work limit",
    "kObjectiveTarget": "work limit",
    "kInterrupt": "interrupted",
    "kHighsInterrupt": "interrupted",
}
_FEASIBLE = 2  # HiGHS' code for a feasible solution
_SMALLEST_ENTRY = 1e-12  # the least that HiGHS can be told to keep


class Highs:
    """One program held in HiGHS. After `set_bounds` the next solve starts from the last basis."""

    def __init__(self, program: LinearProgram, run: Run, options: Mapping[str, Any] | None = None) -> None:
        self.run, self.mixed_integer = run, program.is_mixed_integer
        self.engine = highspy.Highs()
        self.engine.setOptionValue("output_flag", run.log)
        # Half the gap, so that polishing the incumbent cannot cost it the label.
        own = {"log_to_console": False, "mip_rel_gap": run.gap / 2, "mip_abs_gap": 0.0, "random_seed": run.seed % 2**31}
        self.set_options({**own, "small_matrix_value": _SMALLEST_ENTRY, **(options or {}), **run.solver_options})
        if "threads" in run.solver_options:
            highspy.Highs.resetGlobalScheduler(True)
        self.engine.cbLogging.subscribe(lambda event: sys.stderr.write(event.message))
        # A call into Python is also what lets a pending Ctrl-C reach its handler.
        polls = (
            [self.engine.cbMipInterrupt]
            if self.mixed_integer
            else [self.engine.cbSimplexInterrupt, self.engine.cbIpmInterrupt]
        )
        for poll in polls:
            poll.subscribe(lambda event: event.interrupt(run.record.interrupted))
        self._pass(program)

    def set_options(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            if self.engine.setOptionValue(name, text) == highspy.HighsStatus.kError:
                raise InputError(f"HiGHS has no such option, or refuses the value {value!r}", f"solver option {name}")

    def _pass(self, program: LinearProgram) -> None:
        matrix = sparse.csc_array(program.matrix)
        rows, columns = matrix.shape
        integer = np.zeros(columns) if program.integer is None else program.integer
        sizes = (columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize))
        vectors = (program.cost, program.lower, program.upper, program.row_lower, program.row_upper)
        status = self.engine.passModel(
            *sizes, program.offset, *vectors, matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32)
        )
        if status == highspy.HighsStatus.kError or self.engine.getNumRow() != rows:
            raise InputError("HiGHS refused the model: its numbers span too wide a range; check the limits and loads")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.engine.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def start_from(self, x: Floats) -> None:
        """Offer a mixed-integer program a first incumbent."""
        self.engine.setSolution(len(x), np.arange(len(x), dtype=np.int32), x)

    def watch(self, improved: Callable[[Floats, float, float], None]) -> None:
        """Call `improved(x, objective, bound)` at each new incumbent."""

        def relay(event: Any) -> None:
            found = event.data_out
            improved(np.array(found.mip_solution), found.objective_function_value, found.mip_dual_bound)

        self.engine.cbMipImprovingSolution.subscribe(relay)

    def solve(self) -> Answer:
        """What HiGHS claims. `solve_program` verifies it."""
        engine = self.engine
        # HiGHS' clock runs on from one solve to the next.
        limit = engine.getRunTime() + self.run.remaining
        engine.setOptionValue("time_limit", min(limit, float(self.run.solver_options.get("time_limit", math.inf))))
        with self.run.in_solver("highs") as tally:
            engine.run()
        status, info, solution = engine.getModelStatus(), engine.getInfo(), engine.getSolution()
        stop = STATUS.get(status.name, "error")
        usable = solution.value_valid and (info.primal_solution_status == _FEASIBLE or stop == "converged")
        x = np.array(solution.col_value) if usable and stop != "unbounded" else None
        iterations = max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0)
        counts = {"iterations": iterations} | ({"nodes": info.mip_node_count} if self.mixed_integer else {})
        tally.update(counts)
        bounded = self.mixed_integer and stop != "error" and math.isfinite(info.mip_dual_bound)
        return Answer(
            "highs",
            stop,
            engine.modelStatusToString(status),
            x=x,
            duals=np.array(solution.row_dual) if solution.dual_valid and not self.mixed_integer else None,
            objective=None if x is None else info.objective_function_value,
            bound=info.mip_dual_bound if bounded else None,
            counts=counts,
        )
