"""Linear rows that every design within the Euler limit and the cap on the volume satisfies (Ohsaki, §5.3.1).

The Euler load is c A / L² for a constant radius of gyration, and c A² / L² for I = k A². No linear row bounds a
force by A² closely, so binaries choose a range of areas, and its secant stands in for A², which it never undercuts.
"""

import math
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model
from kingpost.formulations.topology.euler_chains import possible_chains
from kingpost.formulations.truss.data import TrussData
from kingpost.models.values import Floats, Id

# The secants first meet A² at the areas that carry these multiples of the typical force.
_FIRST_FORCES = (0.25, 1.0, 4.0)
# Areas closer than this ratio share a break point; the secant is then off by far less than the usual gap.
_DISTINCT = 1.00002
# A coefficient further than this factor from the typical force would spoil the row's scaling.
_RANGE = 1e6


class EulerCuts:
    """Rebuilt whenever the cap or the break points change."""

    def __init__(self, model: Model, truss: TrussData) -> None:
        self.model, self.truss = model, truss
        euler, modulus = truss.problem.limits.euler, truss.problem.material.E
        assert euler and modulus
        self.squared = euler.inertia is not None
        self.constant: float = euler.stress(modulus, 1.0, 1.0)
        self.chains = possible_chains(truss.problem)
        self.breaks: dict[Id, list[float]] = {i: [] for i in truss.length}
        for i, length in truss.length.items():
            for share in _FIRST_FORCES:
                self._add_break(i, share * truss.force_unit, length)

    @property
    def count(self) -> int:
        return sum(map(len, self.breaks.values()))

    def touch(self, compression: Floats, lengths: Floats) -> None:
        """Make the secants exact at the areas that just carry this compression over these lengths."""
        for i, force, length in zip(self.breaks, compression.tolist(), lengths.tolist(), strict=True):
            self._add_break(i, force, length)

    def fill(self, block: Any) -> None:
        """Write the rows into an empty block of the model."""
        model, truss = self.model, self.truss
        block.rows, block.parts = pyo.ConstraintList(), pyo.VarList(within=pyo.NonNegativeReals)
        block.chosen = pyo.VarList(within=pyo.Binary)
        size, strongest = {}, {}
        for i, length in truss.length.items():
            most = model.greatest_area[i].value
            load = self.constant * (most**2 if self.squared else most) / length**2
            strongest[i] = min(load, truss.compression[i] * most)
            if self.squared and self.constant * most * truss.area_unit / length**2 > _RANGE**1.5 * truss.force_unit:
                continue
            size[i] = self._secants(block, i, most) if self.squared else model.area[i]
            for case in model.cases if self.squared else ():
                block.rows.add(-model.force[i, case] <= self.constant / length**2 * size[i])
        for chain in self.chains:
            for i, j in chain.pairs:
                if i in size and strongest[j] < _RANGE * truss.force_unit:
                    load = self.constant / chain.length**2 * size[i] + strongest[j] * chain.broken(model, j)
                    for case in model.cases:
                        block.rows.add(-model.force[j, case] <= load)

    def _secants(self, block: Any, i: Id, most: float) -> Any:
        """An expression that equals A² at the break points and exceeds it between them."""
        model, least = self.model, self.truss.problem.area_bounds[0]
        inner = sorted(area for area in self.breaks[i] if least * _DISTINCT < area < most / _DISTINCT)
        parts, choices, square = [], [], 0.0
        for low, high in pairwise([least, *inner, max(most, least)]):
            part, chosen = block.parts.add(), block.chosen.add()
            model.unit[part] = low or min(high, self.truss.area_unit)
            block.rows.add(part <= high * chosen)
            if low:
                block.rows.add(part >= low * chosen)
            parts.append(part)
            choices.append(chosen)
            square += (low + high) * part - low * high * chosen
        block.rows.add(sum(parts) == model.area[i])
        block.rows.add(sum(choices) == model.present[i])
        return square

    def _add_break(self, i: Id, force: float, length: float) -> None:
        if not self.squared or force < self.truss.force_unit / _RANGE:
            return
        # Beyond the area at which the stress limit takes over, the secant need not be close.
        area = min(math.sqrt(force / self.constant), self.truss.compression[i] * length / self.constant) * length
        if all(not 1 / _DISTINCT < area / known < _DISTINCT for known in self.breaks[i]):
            self.breaks[i].append(area)
