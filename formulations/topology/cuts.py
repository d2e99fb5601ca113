"""The rows that a topology search adds to the book's MILP. They are kept off the user's model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, relation
from kingpost.formulations.topology.euler_cuts import EulerCuts
from kingpost.formulations.truss.data import TrussData
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Bools, Floats, Id

# Tangents at stresses closer than this ratio differ by less than a millionth.
_DISTINCT = 1.002
# The least area, as a share of the typical, that makes a guessed topology differ from its neighbours.
_THIN = 0.02


def compliance_limits(problem: TrussProblem, guess: bool = False) -> Floats:
    """For each load case, a compliance that no design exceeds: P·U ≤ Σ|P|Ū where every loaded axis is limited.

    A guess takes the other axes to move no more than the loosest limit allows.
    """
    load, limit = np.abs(problem.load) * ~problem.fixed, problem.displacement_limit
    if guess and np.isfinite(limit).any():
        limit = np.minimum(limit, limit[np.isfinite(limit)].max())
    work = (load * np.where(load > 0, limit, 0.0)).sum(axis=(1, 2))
    known = (work > 0) & (guess or not problem.unit_weight.any())
    return np.minimum(np.where(known, work, np.inf), problem.limits.compliance or np.inf)


class Cuts:
    """Every design outside the excluded topologies satisfies these rows, unless they `guess`."""

    def __init__(self, model: Model, truss: TrussData, guess: bool = False) -> None:
        self.model, self.truss = model, truss
        self.block = pyo.Block(concrete=True)
        self.block.rows = pyo.ConstraintList()
        problem = truss.problem
        limits = zip(problem.cases, compliance_limits(problem, guess).tolist(), strict=True)
        self.compliance = {case: limit for case, limit in limits if limit < math.inf}
        self.block.energy = pyo.Var(list(truss.length), list(self.compliance), bounds=(0, 1))
        self._tangents: set[tuple[Id, Id, bool, int]] = set()
        self.euler = EulerCuts(model, truss) if problem.limits.euler else None
        self.euler_block: Model = None
        """The Euler rows last attached. Pyomo would forget what a row belongs to if this were let go."""
        self._add_node_rows()
        for case in self.compliance:
            self._add_energy_limit(case)
        if guess and not problem.area_bounds[0] and problem.degree_bounds[0].max() <= 1:
            thin = _THIN * min(truss.area_unit, problem.area_bounds[1])
            for i in model.members:
                self.block.rows.add(model.area[i] >= thin * model.present[i])

    @property
    def count(self) -> int:
        """Grows whenever the rows change."""
        return len(self.block.rows) + (self.euler.count if self.euler else 0)

    @contextmanager
    def attached(self) -> Iterator[None]:
        """Make the rows part of the model for a while."""
        self.model.add_component("_search", self.block)
        self.model.unit[self.block.energy] = 1.0
        self.block.euler = self.euler_block = pyo.Block()
        try:
            if self.euler:
                self.euler.fill(self.block.euler)
            yield
        finally:
            for variable in self.block.euler.component_data_objects(pyo.Var):
                self.model.unit.clear_value(variable)
            self.block.del_component(self.block.euler)
            self.model.unit.clear_value(self.block.energy)
            self.model.del_component(self.block)

    def exclude(self, present: Bools) -> None:
        """Some member must differ from this topology."""
        pairs = zip(self.model.present.values(), present.tolist(), strict=True)
        self.block.rows.add(sum(1 - y if there else y for y, there in pairs) >= 1)

    def touch(self, area: Floats, forces: Floats) -> bool:
        """Make the energy exact at the stresses of a design. Returns whether that took new rows."""
        before, present = len(self._tangents), area > 1e-6 * area.max()
        for case, force in zip(self.truss.problem.cases, forces, strict=True):
            if case not in self.compliance or not present.any():
                continue
            stress = force / np.where(present, area, np.inf)
            typical = math.sqrt(np.average(stress**2, weights=area))
            for i, own, there in zip(self.truss.length, stress.tolist(), present, strict=True):
                # A member that is brought in would be stressed much like the others.
                for at in (own,) if there else (typical, -typical):
                    if 1e-2 * typical < abs(at) < 1e2 * typical:
                        self._add_tangent(i, case, at)
        return len(self._tangents) > before

    def _add_node_rows(self) -> None:
        """Each member puts its ends in use, and each load needs a member that can take it."""
        model, rows = self.model, self.block.rows
        for i, ends in self.truss.problem.truss.members.items():
            for node in ends:
                rows.add(model.present[i] <= model.used[node])
        if self.truss.problem.unit_weight.any():
            return
        for dof, entries in self.truss.cosines.items():
            if any(abs(load[dof]) > 1e-4 * self.truss.force_unit for load in self.truss.load.values()):
                rows.add(model.used[dof[0]] >= 1)
                rows.add(relation(sum(model.present[i] for i, _ in entries) >= 1))

    def _add_energy_limit(self, case: Id) -> None:
        """The compliance is Σ N²L/(EA) at the elastic forces. Each term is convex, so its tangents bound it."""
        model, truss, rows, limit = self.model, self.truss, self.block.rows, self.compliance[case]
        problem, modulus = truss.problem, truss.problem.material.E or 1.0
        rows.add(sum(self.block.energy[i, case] for i in truss.length) <= 1)
        span = float(np.linalg.norm(np.ptp(problem.truss.coordinates, axis=0)))
        typical = modulus * limit / (span * (sum(map(abs, truss.load[case].values())) or truss.force_unit))
        for i, length in truss.length.items():
            for sign, strength in ((1, truss.tension[i]), (-1, truss.compression[i])):
                for stress in typical * 2.0 ** np.arange(-3, 2):
                    self._add_tangent(i, case, sign * min(float(stress), strength))
                if strength == math.inf:
                    most = (limit * modulus / length * model.greatest_area[i]) ** 0.5
                    rows.add(sign * model.force[i, case] <= most * model.present[i])

    def _add_tangent(self, i: Id, case: Id, stress: float) -> None:
        key = (i, case, stress > 0, round(math.log(abs(stress), _DISTINCT)))
        if key not in self._tangents:
            self._tangents.add(key)
            model, truss = self.model, self.truss
            share = truss.length[i] / ((truss.problem.material.E or 1.0) * self.compliance[case])
            below = 2 * stress * model.force[i, case] - stress**2 * model.area[i]
            self.block.rows.add(self.block.energy[i, case] >= share * below)
