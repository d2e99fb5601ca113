"""Why a linear model is infeasible: a few of its limits that cannot hold together.

Limits are dropped for as long as the rest stay infeasible: first whole kinds, then ever fewer places at a time.
Whenever that stops, the limits left are proven to conflict.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import compile_model
from kingpost.formulations.formulation import Formulation
from kingpost.formulations.linear_program import LinearProgram
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.values import Bools
from kingpost.solvers.adapters.linear import solve_program
from kingpost.solvers.duals.conflict_limits import Limit, Owners, limit_numbers

# The search may take this share of the solve's time, or these seconds if that is more, but no more trials.
_SHARE, _SECONDS, _TRIALS = 0.1, 2.0, 200
# If none of so many blocks can be dropped, the conflict is spread over the structure and its places say little.
_WIDESPREAD = 16
_MOST_NAMED = 3


def with_conflict(formulation: Formulation, outcome: Outcome, run: Run) -> Outcome:
    """The outcome with a conflict in its termination and metrics, if the model has one that is found in time."""
    if not isinstance(formulation, PyomoFormulation) or run.stopped:
        return outcome
    seconds = min(max(_SHARE * run.elapsed, _SECONDS), _SHARE * run.time_limit)
    quiet = replace(run, solver=None, solver_options={}, log=False).within(seconds)
    try:
        compiled = compile_model(formulation.model)
    except InputError:
        return outcome
    limits, owners = limit_numbers(formulation, compiled)
    search = _Search(compiled.program, owners, len(limits), quiet)
    if not search.drop([]):
        return outcome
    kinds = defaultdict(list)
    for number, (key, _) in enumerate(limits):
        kinds[key].append(number)
    # The user's own rows go last, so that a conflict which needs them names as little else as it can.
    for key in sorted(kinds, key=lambda key: key == "added"):
        search.drop(kinds[key])
    search.thin([[number for number in kind if search.kept[number]] for kind in kinds.values()])
    conflict = _by_key(limits[number] for number in np.flatnonzero(search.kept))
    words = f"conflicting limits: {_in_words(conflict)}" if conflict else "no limit is to blame"
    metrics = {**outcome.metrics, "conflict": conflict, "conflict_is_minimal": search.decided}
    return replace(outcome, termination=f"{outcome.termination}; {words}", metrics=metrics)


class _Search:
    def __init__(self, program: LinearProgram, owners: Owners, count: int, run: Run) -> None:
        self.program, self.owners, self.run = replace(program, cost=np.zeros_like(program.cost)), owners, run
        self.kept, self.trials, self.decided = np.ones(count, dtype=bool), 0, True

    def drop(self, numbers: list[int]) -> bool:
        """Drop these limits if the others are proven infeasible without them."""
        if self.run.stopped or self.trials >= _TRIALS:
            self.decided = False
            return False
        self.trials += 1
        kept = self.kept.copy()
        kept[numbers] = False
        # One hard trial must not take the time of all the rest.
        answer = solve_program(self._under(kept), self.run.within(self.run.remaining / 2))
        # With no objective, nothing is unbounded.
        if answer.stop in ("infeasible", "infeasible or unbounded"):
            self.kept = kept
            return True
        self.decided &= answer.x is not None
        return False

    def thin(self, blocks: list[list[int]]) -> None:
        """Halve each block that cannot be dropped whole, and try its halves."""
        while halves := [half for b in blocks if len(b) > 1 for half in (b[: len(b) // 2], b[len(b) // 2 :])]:
            blocks = [half for half in halves if not self.drop(half)]
            if len(blocks) == len(halves) >= _WIDESPREAD and any(len(block) > 1 for block in blocks):
                self.decided = False
                return

    def _under(self, kept: Bools) -> LinearProgram:
        program = self.program
        # The last two entries are those that NEVER and ALWAYS index.
        rows, lower, upper = (np.append(kept, [False, True])[owner] for owner in self.owners[:3])
        return replace(
            program,
            row_lower=np.where(rows, program.row_lower, -np.inf),
            row_upper=np.where(rows, program.row_upper, np.inf),
            lower=np.where(lower, program.lower, self.owners.loose_lower),
            upper=np.where(upper, program.upper, self.owners.loose_upper),
        )


def _by_key(limits: Iterable[Limit]) -> dict[str, list[str]]:
    table = defaultdict(list)
    for key, place in limits:
        table[key].append(place)
    return dict(table)


def _in_words(conflict: dict[str, list[str]]) -> str:
    def places(named: list[str]) -> str:
        return "; ".join(named) if len(named) <= _MOST_NAMED else f"{len(named)} places"

    return " + ".join(f"{key} ({places(named)})" for key, named in conflict.items())
