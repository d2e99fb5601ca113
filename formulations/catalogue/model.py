"""Design from a catalogue as a mixed-integer linear program: what trusses and frames share.

Each member force is split into one part for each section, all but the chosen one being zero. A member's elongation
is then a linear sum of the parts, each over its own section's stiffness.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, PyomoFormulation, Relation
from kingpost.models.catalogue import Entry, Offers
from kingpost.models.discrete import Sizing
from kingpost.models.values import Id, Ints

Entries = dict[Id, tuple[Entry, ...]]
"""The sections offered to each member."""


@dataclass(eq=False)
class CatalogueFormulation(PyomoFormulation):
    """`model.chosen[g, j]` is 1 if group g takes the j-th section of its catalogue, counted from 0."""

    def choice(self) -> Ints:
        return _choice(self.model, self.problem.offers)


def catalogue_milp(problem: Any) -> CatalogueFormulation:
    """The lightest truss or frame of the sections on offer."""
    from kingpost.formulations.catalogue import frame as catalogue_frame
    from kingpost.formulations.catalogue import truss as catalogue_truss

    build: Callable[[Any], Model] = catalogue_frame.model_of if problem.kind == "frame" else catalogue_truss.model_of
    model, sizing, offers = build(problem), Sizing(problem), problem.offers
    model.doc = "Solving checks each design found in full, and cuts off any that fails; the optimum here is a bound."

    def values(m: Model, design: Any) -> list[tuple[Any, float]]:
        taken = dict(zip(offers.labels, sizing.choice_of(design).tolist(), strict=True))
        chosen = [(variable, float(taken[g] == j)) for (g, j), variable in m.chosen.items()]
        return [*chosen, *((m.area[i], area) for i, area in design.areas.items())]

    return CatalogueFormulation(problem, model, read=lambda m: sizing.design(_choice(m, offers)), values=values)


def _choice(model: Model, offers: Offers) -> Ints:
    rows = zip(offers.labels, offers.counts, strict=True)
    return np.array([np.argmax([model.chosen[g, j].value or 0.0 for j in range(count)]) for g, count in rows])


def add_choice(model: Model, offers: Offers) -> Entries:
    """Each group takes one section, which gives its members their area."""
    structure = offers.structure
    group = dict(zip(structure.members, structure.group_of.tolist(), strict=True))
    entries = {i: offers.entries[g] for i, g in group.items()}
    counts = dict(zip(offers.labels, offers.counts.tolist(), strict=True))
    model.groups = pyo.Set(initialize=offers.labels, doc="Groups; a member in none is its own: $g$")
    model.offers = pyo.Set(
        initialize=[(g, j) for g in counts for j in range(counts[g])],
        dimen=2,
        doc="Sections offered to each group: $(g, j)$",
    )
    model.options = pyo.Set(
        initialize=[(i, j) for i, row in entries.items() for j, entry in enumerate(row) if entry.A],
        dimen=2,
        doc="Sections of each member, but for that of no area: $(i, j)$",
    )
    model.chosen = pyo.Var(model.offers, within=pyo.Binary, doc="1 if the group takes this section: $x_{gj}$")

    @model.Expression(model.options, doc="A member takes its group's section: $x_{ij} = x_{g(i) j}$")
    def takes(m: Model, i: Id, j: int) -> Any:
        return m.chosen[offers.labels[group[i]], j]

    @model.Constraint(model.groups, doc=r"Each group takes one section: $\sum_j x_{gj} = 1$")
    def one_section(m: Model, g: Id) -> Relation:
        return sum(m.chosen[g, j] for j in range(counts[g])) == 1

    @model.Constraint(model.members, doc=r"The section gives the area: $A_i = \sum_j A^0_j x_{ij}$")
    def listed_area(m: Model, i: Id) -> Relation:
        return m.area[i] == sum(entry.A * m.takes[i, j] for j, entry in enumerate(entries[i]) if entry.A)

    return entries
