"""The rows that a user added to a topology model, as they read once the topology is fixed."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from kingpost.formulations.algebraic import PyomoFormulation, bounds_of, unit_of
from kingpost.formulations.sizing.point import Limit, Point
from kingpost.models.errors import InputError
from kingpost.models.truss.design import TrussDesign
from kingpost.models.values import Bools, Floats, Ints

# An equality becomes two rows. This much room keeps them from contradicting each other by rounding.
_ROOM = 1e-9


@dataclass(frozen=True, eq=False)
class TopologyRows:
    """on_area A + on_force N + on_extras z ≤ right, each row of order one, for the members present.

    The extras z are the other variables in the rows, such as the user's own, each divided by its `unit`.
    """

    on_area: Floats
    on_force: Floats
    """Shape (rows, cases, members)."""
    on_extras: Floats
    right: Floats
    extras: list[Any]
    unit: Floats

    @classmethod
    def of(cls, formulation: PyomoFormulation, present: Bools) -> Self:
        model, problem = formulation.model, formulation.problem
        names = [name for name, kept in zip(problem.truss.member_ids, present, strict=True) if kept]
        own = [model.area[i] for i in names] + [model.force[i, case] for case in problem.cases for i in names]
        inequalities = _inequalities(formulation)
        settled = _settled(formulation, present) if inequalities else ComponentMap()
        column = ComponentMap((variable, position) for position, variable in enumerate(own))
        for terms, _ in inequalities:
            for variable, _ in terms:
                if variable not in settled:
                    column.setdefault(variable, len(column))
        matrix, right = np.zeros((len(inequalities), len(column))), np.array([most for _, most in inequalities])
        for row, (terms, _) in enumerate(inequalities):
            for variable, coefficient in terms:
                if variable in settled:
                    right[row] -= coefficient * settled[variable]
                else:
                    matrix[row, column[variable]] += coefficient
        unit = _units(list(column), matrix, right)
        size = np.abs(matrix * unit).max(axis=1, initial=0.0)
        size = np.where(size > 0, size, np.abs(right) + (right == 0))
        # A row with no variable left is a plain true or false, and must not be false by rounding.
        right[~matrix.any(axis=1) & (right > -_ROOM * np.array([abs(most) for _, most in inequalities]))] = 0.0
        on_area, on_force, on_extras = np.split(matrix / size[:, None], [len(names), len(own)], axis=1)
        on_force = on_force.reshape(len(right), len(problem.cases), len(names))
        unit = unit[len(own) :]
        return cls(on_area, on_force, on_extras * unit, right / size + _ROOM, list(column)[len(own) :], unit)

    @property
    def ranges(self) -> Floats:
        """The least and greatest value of each extra, shape (2, extras), with integrality relaxed."""
        ends = np.array([bounds_of(variable) for variable in self.extras], dtype=float).reshape(-1, 2)
        return np.where(np.isnan(ends), [-np.inf, np.inf], ends).T / self.unit

    @property
    def integer(self) -> Bools:
        return np.array([variable.is_integer() for variable in self.extras], dtype=bool)

    @property
    def current(self) -> Floats:
        """The values that the extras have in the model."""
        return np.array([variable.value or 0.0 for variable in self.extras], dtype=np.float64) / self.unit

    def load(self, extras: Floats) -> None:
        """Give the model's variables these values."""
        for variable, value in zip(self.extras, (extras * self.unit).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    @property
    def limit(self) -> Limit:
        return Limit("added rows", len(self.right), self._residuals, self._jacobian, degree=0)

    def _residuals(self, point: Point) -> Floats:
        forces: Floats = np.tensordot(self.on_force, point.statics.forces)
        return self.on_area @ point.area + forces + self.on_extras @ point.extras - self.right

    def _jacobian(self, point: Point, rows: Ints) -> Floats:
        by_area = self.on_area[rows]
        for case, weights in enumerate(self.on_force[rows].swapaxes(0, 1)):
            if (members := np.flatnonzero(weights.any(axis=0))).size:
                by_area += weights[:, members] @ point.statics.force_derivatives(case, members)
        return np.hstack([by_area, self.on_extras[rows]])


def _inequalities(formulation: PyomoFormulation) -> list[tuple[list[tuple[Any, float]], float]]:
    """Each added row and changed bound as Σ coefficient · variable ≤ most."""
    ranges = [([(variable, 1.0)], 0.0, *bounds_of(variable)) for variable in formulation.rebounded]
    for row in formulation.added_rows:
        body = generate_standard_repn(row.body, quadratic=False)
        if not body.is_linear():
            raise InputError("is not linear, and this method keeps linear rows only; linearise it", row.name)
        ranges.append((list(zip(body.linear_vars, body.linear_coefs, strict=True)), body.constant, row.lb, row.ub))
    return [
        ([(variable, sign * coefficient) for variable, coefficient in terms], float(sign * (end - constant)))
        for terms, constant, lower, upper in ranges
        for sign, end in ((-1, lower), (1, upper))
        if end is not None
    ]


def _settled(formulation: PyomoFormulation, present: Bools) -> Any:
    """The variables that the topology alone decides, with their values."""
    model, problem = formulation.model, formulation.problem
    layout = TrussDesign(problem.truss, np.where(present, unit_of(model.area[problem.truss.member_ids[0]]) or 1.0, 0.0))
    settled = ComponentMap(pair for pair in formulation.values(model, layout) if pair[0].is_integer())
    for member, kept in zip(problem.truss.member_ids, present.tolist(), strict=True):
        if hasattr(model, "present"):
            settled[model.present[member]] = float(kept)
        if not kept:
            settled[model.area[member]] = 0.0
            settled.update((model.force[member, case], 0.0) for case in problem.cases)
    return settled


def _units(variables: list[Any], matrix: Floats, right: Floats) -> Floats:
    """Declared units. A user's own variable takes the size that matches the other terms of its rows."""
    units = np.array([1.0 if variable.is_integer() else unit_of(variable) for variable in variables], dtype=float)
    unknown = np.isnan(units)
    others = np.abs(matrix) @ np.nan_to_num(units) + np.abs(right)
    share = np.abs(matrix[others > 0][:, unknown] / others[others > 0, None]).max(axis=0, initial=0.0)
    units[unknown] = 1 / np.where(share > 0, share, 1.0)
    return units
