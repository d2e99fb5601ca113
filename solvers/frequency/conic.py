"""The frequency SDP on CVXPY's solvers: SCS first, and Clarabel if SCS falls short and no solver was named."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import cvxpy as cp
import numpy as np

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.frequency.model import FrequencyFormulation
from kingpost.formulations.frequency.pencil import Pencil
from kingpost.formulations.frequency.scaled import nearest_model
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Floats
from kingpost.solvers.adapters.conic import solve_conic
from kingpost.solvers.frequency.method import by_interior_point, outcome_of, plain_search
from kingpost.solvers.frequency.rounds import Round, conic_rounds
from kingpost.solvers.frequency.search import Found, Iterate

MOST_SCS_ENTRIES = 1_000_000  # dofs² times sizes, the work of one SCS iteration in a dense basis
SCS_SECONDS = 30.0  # for one SDP, when Clarabel is there to take over
ROW_TOLERANCE = 1e-9  # relative to the terms of a row


def frequency_design(formulation: FrequencyFormulation, run: Run) -> Outcome:
    """Solve the SDP, with any rows that the user added to it."""
    truss, added = formulation.truss, formulation.added_rows
    dofs, sizes = len(truss.pencil.fixed_mass), len(truss.pencil.cost)
    is_long = dofs**2 * sizes > MOST_SCS_ENTRIES or "a least area for removable members" in truss.problem.features
    if is_long and not (run.solver or run.solver_options or added):
        return by_interior_point(truss, run)
    solvers = _Solvers(run, added, run.solver or "scs")
    search = plain_search(truss, run, solvers.iterates)
    if added:
        search = replace(search, admit=partial(_admit, added), rows=added.tangents)
    outcome = outcome_of(truss, search, run)
    words = "; ".join(part for part in (outcome.termination, solvers.handover, solvers.words) if part)
    return replace(outcome, termination=words, solver=solvers.name)


@dataclass
class _Solvers:
    """Which solver is at work, and what it last said."""

    run: Run
    added: AddedRows | None
    name: str
    words: str = ""
    handover: str = ""

    def iterates(self, pencil: Pencil, found: Found) -> Iterator[Iterate]:
        """The search stops asking for more once it has its proof."""
        if self.run.solver is None and self.name == "scs":
            yield from self._rounds(pencil, found, self.run.within(min(SCS_SECONDS, self.run.remaining / 2)))
            if self.run.stopped or found.is_within(self.run.gap):
                return
            lack = "no checked design" if found.sizes is None else "no proof"
            self.handover = f"Clarabel took over after SCS gave {lack} within its budget"
            self.name, self.run = "clarabel", replace(self.run, solver_options={})
        yield from self._rounds(pencil, found, self.run)

    def _rounds(self, pencil: Pencil, found: Found, run: Run) -> Iterator[Iterate]:
        return conic_rounds(pencil, found, partial(self._solve, run), self.added, first_order=self.name == "scs")

    def _solve(self, run: Run, model: cp.Problem, effort: Round) -> bool:
        if run.stopped:
            return False
        # SCS's own equilibration would undo the scaling, but rows of the user's own kind need it.
        normalize = bool(self.added and self.added.others)
        scs = {"max_iters": effort.iterations, "eps_abs": 1e-7, "eps_rel": 1e-7, "normalize": normalize}
        stop = solve_conic(model, self.name, run, scs if self.name == "scs" else None)
        self.words = f"last round: {stop.words}"
        return stop.left_values


def _admit(added: AddedRows, pencil: Pencil, sizes: Floats) -> Floats | None:
    """The nearest sizes that keep the bounds and the user's rows."""
    sizes = np.clip(sizes, pencil.lower, pencil.upper)
    if added.are_explicit and added.hold(sizes, ROW_TOLERANCE):
        return sizes
    model, nearest = nearest_model(pencil, sizes, added)
    # A fresh run, since the best design must still be finished after the time limit or Ctrl-C.
    stop = solve_conic(model, "clarabel", Run())
    if stop.reason not in ("converged", "inaccurate") or nearest.value is None:
        return None
    sizes = np.clip(nearest.value, pencil.lower, pencil.upper)
    is_sound = stop.reason == "converged" or added.are_explicit
    return sizes if is_sound and added.hold(sizes, 100 * ROW_TOLERANCE) else None
