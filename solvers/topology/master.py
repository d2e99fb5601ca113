"""The MILP of a topology search: it proposes topologies, and bounds those that are not yet excluded."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from kingpost.formulations.algebraic import PyomoFormulation
from kingpost.formulations.compiled import CompiledModel, compile_model
from kingpost.formulations.linear_program import LinearProgram
from kingpost.formulations.topology.cuts import Cuts
from kingpost.formulations.topology.model import valid_bound
from kingpost.formulations.truss.data import TrussData
from kingpost.models.errors import MechanismError
from kingpost.models.run import Run
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.euler import columns_of
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Bools, Floats
from kingpost.solvers.adapters.answer import Answer
from kingpost.solvers.adapters.linear import solve_program, with_integers_fixed

_HIGHS_OPTIONS: dict[str, object] = {}
# Rounds of tangents to the strain energy at the optimum of an LP.
_REFINEMENTS = 4


@dataclass(frozen=True, eq=False)
class Proposal:
    """A solution of the MILP. Its design has forces in equilibrium, but perhaps not compatible ones."""

    present: Bools
    design: TrussDesign
    objective: float


class Master:
    """The formulation's model with a search's cuts. Bounds are in the problem's units, and ∞ means no design."""

    def __init__(self, formulation: PyomoFormulation, guess: bool = False) -> None:
        self.formulation, self.model, self.guess = formulation, formulation.model, guess
        self.cuts = Cuts(self.model, TrussData.of(formulation.problem), guess)
        self._compiled: CompiledModel | None = None
        self._state = (0, 0.0)

    @property
    def compiled(self) -> CompiledModel:
        state = (self.cuts.count, self.model.volume_cap.value)
        if self._compiled is None or state != self._state:
            with self.cuts.attached():
                self._compiled, self._state = compile_model(self.model), state
        return self._compiled

    def propose(self, run: Run, seen: Callable[[Proposal, float], None]) -> tuple[Answer, float, list[Proposal]]:
        """Solve the MILP. Returns its answer, its bound and the solutions met on the way, best first."""
        found: list[Proposal] = []

        def improved(x: Floats, _: float, bound: float) -> None:
            found.append(self._proposal(x))
            seen(found[-1], valid_bound(self.formulation, bound * self.compiled.cost_unit))

        answer = solve_program(self.compiled.program, run, _HIGHS_OPTIONS, improved)
        if answer.x is not None:
            found.append(self._proposal(answer.x))
        return answer, self._bound(answer), found[::-1]

    def relax(self, run: Run) -> float:
        """The bound of the LP relaxation, after fitting the energy's tangents to it."""
        for _ in range(_REFINEMENTS):
            answer = solve_program(replace(self.compiled.program, integer=None), run)
            bound = self._bound(answer)
            if answer.x is None or not self._touch(answer.x):
                break
        return bound

    def settle(self, present: Bools, run: Run) -> tuple[TrussDesign | None, float]:
        """The optimum and the bound with the topology fixed, which undoes a big M's abuse of the tolerance."""
        truss = self.formulation.problem.truss
        used = np.isin(np.arange(len(truss.nodes)), truss.ends[present])
        program = self._within([*self.model.present.values(), *self.model.used.values()], np.r_[present, used] * 1.0)
        answer = solve_program(program, run)
        bound = self._bound(answer)
        if answer.x is not None and program.is_mixed_integer:
            answer = solve_program(with_integers_fixed(program, answer.x), run)
        return None if answer.x is None else self._proposal(answer.x).design, bound

    def learn(self, design: TrussDesign) -> None:
        """Make the energy rows and the Euler secants exact at a design, if it carries its loads."""
        if self.cuts.compliance or self.cuts.euler:
            stiffness = Stiffness(self.formulation.problem, design)
            with suppress(MechanismError):
                forces = static_analysis(stiffness).forces
                self.cuts.touch(design.area, forces)
                if self.cuts.euler:
                    columns = columns_of(stiffness)
                    self.cuts.euler.touch(columns.greatest(-forces.min(axis=0)), columns.length)

    def is_infeasible_uncapped(self, run: Run) -> bool:
        """Whether no design exists however large its areas: the MILP without its big-M rows has no solution."""
        compiled = self.compiled
        program, present = compiled.program, compiled.columns(list(self.model.present.values()))
        sizes = compiled.columns([*self.model.area.values(), *self.model.force.values()])
        linked = (abs(program.matrix[:, present]).sum(axis=1) > 0) & (abs(program.matrix[:, sizes]).sum(axis=1) > 0)
        # The search's Euler rows hold only under the cap.
        linked |= np.array([row.parent_block() is self.cuts.euler_block for row in compiled.rows])
        lower, upper = np.where(linked, -np.inf, program.row_lower), np.where(linked, np.inf, program.row_upper)
        loose = replace(program, cost=0 * program.cost, row_lower=lower, row_upper=upper)
        return solve_program(loose, run).stop in ("infeasible", "infeasible or unbounded")

    def _within(self, variables: list[object], values: Floats) -> LinearProgram:
        program, columns = self.compiled.program, self.compiled.columns(variables)
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[columns], upper[columns] = np.maximum(lower[columns], values), np.minimum(upper[columns], values)
        return replace(
            program, lower=lower, upper=upper, integer=np.logical_and(lower < upper, np.asarray(program.integer))
        )

    def _bound(self, answer: Answer) -> float:
        # No volume is negative, so the model cannot be unbounded.
        if answer.stop in ("infeasible", "infeasible or unbounded"):
            return valid_bound(self.formulation, math.inf)
        return valid_bound(self.formulation, max((answer.bound or 0.0) * self.compiled.cost_unit, 0.0))

    def _proposal(self, x: Floats) -> Proposal:
        compiled = self.compiled
        compiled.load(x)
        present = x[compiled.columns(list(self.model.present.values()))] > 0.5
        objective = float(compiled.program.cost @ x + compiled.program.offset) * compiled.cost_unit
        return Proposal(present, self.formulation.read(self.model), objective)

    def _touch(self, x: Floats) -> bool:
        model, compiled = self.model, self.compiled
        values = x * compiled.column_unit
        forces = values[compiled.columns([model.force[i, case] for case in model.cases for i in model.members])]
        area = values[compiled.columns(list(model.area.values()))]
        return self.cuts.touch(np.maximum(area, 0.0), forces.reshape(-1, len(area)))
