"""The compliance SOCP on CVXPY's solvers, with a repaired design and a bound of its own."""

import math
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from kingpost.formulations.added_rows import AddedRows
from kingpost.formulations.compliance.model import ComplianceFormulation, least_compliance
from kingpost.formulations.compliance.truss import ElasticTruss
from kingpost.models.errors import MechanismError
from kingpost.models.run import Outcome, Run
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Floats
from kingpost.solvers.adapters.conic import solve_conic
from kingpost.solvers.compliance.bounds import (
    RULED_OUT,
    WEIGHT_FLOORS,
    EnergyCut,
    Rows,
    cannot_be_built,
    cannot_carry,
    exceeds,
)
from kingpost.solvers.compliance.paths import compliance_duals
from kingpost.solvers.compliance.repair import Repair, Sized

# Clarabel's own choice for larger models, faer, is several times slower on these.
_QDLDL = {"direct_solve_method": "qdldl"}
# The settings of each attempt. A later one runs only while the gap is open.
ATTEMPTS: dict[str, tuple[dict[str, Any], ...]] = {
    "clarabel": (
        {**_QDLDL, "tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9},
        {**_QDLDL, "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12, "equilibrate_enable": False},
    ),
    "scs": ({"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 20_000}, {"eps_abs": 1e-9, "eps_rel": 1e-9}),
}


def compliance_design(formulation: ComplianceFormulation, run: Run) -> Outcome:
    """Solve the SOCP, with any rows that the user added to it."""
    truss, solver = formulation.truss, run.solver or "clarabel"
    search = _Search(truss, formulation.added_rows, run, solver)
    if cannot_carry(truss):
        return Outcome(termination="a load drives a mechanism of the whole truss", proof="infeasible")
    if cannot_be_built(truss, search.rows(None)):
        return Outcome(termination="the limits on areas and volume contradict one another", proof="infeasible")
    search.start()
    for settings in ATTEMPTS.get(solver, ({},)):
        if run.stopped or search.infeasible:
            break
        search.solve(formulation, settings)
        if search.best is None and truss.compliance_limit < math.inf and not (run.stopped or search.infeasible):
            # The stiffest truss either keeps the compliance limit or proves that none does.
            stiffest = least_compliance(truss)
            stiffest.add(*(search.added.on(stiffest.size) if search.added else ()))
            search.solve(stiffest, settings, is_own=False)
        if search.closed:
            break
    return search.outcome()


@dataclass(eq=False)
class _Search:
    """The best design and bound so far, in scaled units."""

    truss: ElasticTruss
    added: AddedRows | None
    run: Run
    solver: str
    best: Sized | None = None
    bound: float = 0.0
    infeasible: bool = False
    words: str = ""
    duals: dict[str, Any] = field(default_factory=dict)

    @property
    def closed(self) -> bool:
        return self.best is not None and self.bound >= self.best.objective * (1 - max(self.run.gap, 1e-9))

    def rows(self, sizes: Floats | None) -> Rows:
        """The user's rows, linearised at some sizes."""
        count = len(self.truss.cost)
        if self.added is None:
            return np.zeros((0, count)), np.zeros(0)
        return self.added.tangents(np.ones(count) if sizes is None else sizes)

    def start(self) -> None:
        """Equal areas give a first design and bound, which a run that stops early can return."""
        truss, equal = self.truss, np.ones(len(self.truss.cost))
        if self.added is None or self.added.are_explicit:
            self.best = Repair(truss, self.added).scaled(equal)
        try:
            statics = static_analysis(Stiffness(truss.problem, truss.design(self.best.sizes if self.best else equal)))
        except MechanismError:
            return
        displacements = statics.displacements[:, ~truss.problem.fixed].T * truss.force_unit / truss.compliance_unit
        worst = (statics.compliances == statics.compliances.max()).astype(float)
        self._tighten(EnergyCut.of(truss, displacements, worst), None)
        self._report()

    def solve(self, formulation: ComplianceFormulation, settings: dict[str, Any], *, is_own: bool = True) -> None:
        """Take what design and bound a model's solution offers. `is_own` says that it has the problem's objective."""
        unit = self.truss.objective_unit if is_own else 1.0
        model = cp.Problem(cp.Minimize(formulation.model.objective.expr / unit), formulation.model.constraints)
        stop = solve_conic(model, self.solver, self.run, settings)
        self.words = stop.words if is_own else self.words
        if not stop.left_values:
            return
        sizes = formulation.size.value
        if sizes is not None and np.isfinite(sizes).all():
            sizes = np.clip(sizes, self.truss.lower, self.truss.upper)
            self._keep(sizes, converged=stop.reason == "converged")
        else:
            sizes = None
        self._read_multipliers(formulation, sizes, keep=is_own and sizes is not None)
        self._report()

    def _keep(self, sizes: Floats, *, converged: bool) -> None:
        repair, allowance = Repair(self.truss, self.added), self.run.gap / 10
        if self.added is None or self.added.are_explicit:
            found = repair.thinned(sizes, allowance)
        else:  # only the solver can vouch for rows with variables of their own, and only at its own point
            found = repair.as_given(sizes) if converged else None
        if found and (self.best is None or found.objective <= self.best.objective * (1 + allowance)):
            self.best = found

    def _read_multipliers(self, formulation: ComplianceFormulation, sizes: Floats | None, *, keep: bool) -> None:
        """Those of the compliances are case weights wᵏ, and those of equilibrium are -2 wᵏ Uᵏ."""
        truss, response = self.truss, formulation.response
        if response.equilibrium.dual_value is None or response.compliances.dual_value is None:
            return
        virtual = -np.reshape(response.equilibrium.dual_value, truss.load.shape)
        weights = np.maximum(np.ravel(response.compliances.dual_value), 0.0)
        if not (np.isfinite(virtual).all() and 0 < weights.sum() < math.inf):
            return
        for floor in WEIGHT_FLOORS:
            floored = np.maximum(weights, floor * weights.sum())
            self._tighten(EnergyCut.of(truss, virtual / (2 * floored), floored), sizes)
        if keep:
            if truss.problem.goal != "compliance":
                price = -float(weights.sum()) / truss.compliance_unit
            else:
                row = formulation.volume_row
                price = -float(row.dual_value) / (truss.volume_limit * truss.volume_unit) if row is not None else 0.0
            field = truss.nodal(virtual) * truss.objective_unit / truss.force_unit
            self.duals = compliance_duals(truss.problem, field, weights, price * truss.objective_unit)

    def _tighten(self, cut: EnergyCut, sizes: Floats | None) -> None:
        truss, rows = self.truss, self.rows(sizes)
        if truss.problem.goal == "compliance":
            self.bound = max(self.bound, cut.least_compliance(rows))
            ruled_out = exceeds(self.bound, truss.compliance_limit)
        else:
            bound = cut.least_volume(rows)
            self.bound = max(self.bound, bound) if bound < math.inf else self.bound
            ruled_out = exceeds(bound, truss.volume_limit)
            if self.best is None and not ruled_out:
                ruled_out = exceeds(cut.least_compliance(rows), truss.compliance_limit)
        self.infeasible |= self.best is None and (ruled_out or cannot_be_built(truss, rows))

    def _report(self) -> None:
        unit = self.truss.objective_unit
        self.run.report(objective=self.best.objective * unit if self.best else None, bound=self.bound * unit)

    def outcome(self) -> Outcome:
        if self.infeasible:
            return Outcome(termination=RULED_OUT, proof="infeasible", solver=self.solver)
        why = "the gap is closed" if self.closed else self.run.stopped or "the search ended with the gap open"
        return Outcome(
            self.truss.design(self.best.sizes) if self.best else None,
            "; ".join(part for part in (why, self.words) if part),
            self.bound * self.truss.objective_unit,
            solver=self.solver,
            duals=self.duals,
        )
