"""Site layout as a mixed-integer linear program, with one binary for each place where a facility can stand."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from kingpost.formulations.algebraic import Model, PyomoFormulation, Relation, new_model
from kingpost.formulations.site.distances import SiteTables
from kingpost.models.errors import InputError
from kingpost.models.site.ground import middle
from kingpost.models.site.parts import Placement, SiteLayout
from kingpost.models.site.problem import SiteProblem
from kingpost.models.values import Floats, Id

AXES = ("row", "column")
MOST_ENTRIES = 5_000_000
Place = tuple[Id, int, int, int]
"""A facility, the row and column of its top left cell from 1, and 1 if it is rotated."""


class Places(SiteTables):
    """The tables, with the places listed as the model indexes them."""

    def __init__(self, problem: SiteProblem) -> None:
        super().__init__(problem)
        self.names = list(problem.facilities)
        self.position = {name: i for i, name in enumerate(self.names)}
        entries = sum(
            int(np.isfinite(table).sum()) * (shapes[0][0] * shapes[0][1] + 2 * len(self.names))
            for table, shapes in zip(self.access, self.shapes, strict=True)
        )
        if entries > MOST_ENTRIES:
            raise InputError(
                f"the MILP would have about {entries:,} coefficients, and the limit is {MOST_ENTRIES:,}; "
                "use larger cells, or the method reinsertion",
                "method",
            )
        self.of: dict[Id, list[Place]] = {
            name: [(name, row + 1, column + 1, turn) for turn, row, column in np.argwhere(np.isfinite(table)).tolist()]
            for name, table in zip(self.names, self.access, strict=True)
        }

    def listed(self, name: Id, table: Floats) -> Floats:
        """A table's entries in the order of a facility's places."""
        return np.asarray(table[np.isfinite(self.access[self.position[name]])])

    def size(self, place: Place) -> tuple[int, int]:
        return self.shapes[self.position[place[0]]][place[3]]

    def centroid(self, place: Place, axis: str) -> int:
        height, width = self.size(place)
        return place[1] + middle(height) if axis == "row" else place[2] + middle(width)


def _at_place(model: Model, places: list[Place], figures: Iterable[float]) -> Any:
    """The figure of whichever place is chosen."""
    return pyo.quicksum(float(f) * model.place[p] for p, f in zip(places, figures, strict=True) if f)


def add_placement(model: Model, places: Places) -> None:
    """Each facility stands in one place, and no cell is built on twice."""
    model.facilities = pyo.Set(initialize=places.names, dimen=1, doc="Facilities: $i, j$")
    model.places = pyo.Set(
        initialize=[p for name in places.names for p in places.of[name]],
        doc="Places: a facility, a row, a column and a turn: $p, q$",
    )
    model.place = pyo.Var(model.places, domain=pyo.Binary, doc="1 if the facility stands at this place: $x_p$")
    covering = defaultdict(list)
    for place, chosen in model.place.items():
        (_, row, column, _), (height, width) = place, places.size(place)
        for cell in product(range(row, row + height), range(column, column + width)):
            covering[cell].append(chosen)
    model.cells = pyo.Set(initialize=sorted(covering), doc="Cells that can be built on: $c$")

    @model.Constraint(model.facilities, doc=r"Each facility stands in one place: $\sum_{p \in P_i} x_p = 1$")
    def one_place(m: Model, name: Id) -> Relation:
        return pyo.quicksum(m.place[p] for p in places.of[name]) == 1

    @model.Constraint(model.cells, doc=r"No cell is built on twice: $\sum_{p \ni c} x_p \le 1$")
    def no_overlap(m: Model, row: int, column: int) -> Relation:
        return pyo.quicksum(covering[row, column]) <= 1


def add_access(model: Model, places: Places) -> None:
    """A facility's access term is the least squared distance from a door to a road, less 1."""
    model.access = pyo.Var(model.facilities, domain=pyo.NonNegativeReals, doc="Access term of a facility: $a_i$")

    @model.Constraint(model.facilities, doc=r"The place gives the access term: $a_i = \sum_{p \in P_i} a_p x_p$")
    def access_of_place(m: Model, name: Id) -> Relation:
        return m.access[name] == _at_place(
            m, places.of[name], places.listed(name, places.access[places.position[name]])
        )


def add_distances(model: Model, places: Places) -> None:
    """Centroids lie on whole cells, where the secants of a parabola give its square exactly."""
    cells = dict(zip(AXES, places.problem.ground.shape, strict=True))
    model.axes = pyo.Set(initialize=AXES, doc="Axes: row and column: $u$")
    model.pairs = pyo.Set(
        initialize=[(places.names[i], places.names[j]) for i, j in places.pairs],
        dimen=2,
        doc="Pairs of facilities that attract each other: $i < j$",
    )
    model.steps = pyo.Set(
        initialize=[(u, k) for u in AXES for k in range(-cells[u], cells[u])],
        doc="Whole distances along each axis: $(u, k)$",
    )
    model.centroid = pyo.Var(
        model.facilities, model.axes, domain=pyo.PositiveIntegers, doc="Cell of the centroid: $g_{iu}$"
    )
    model.square = pyo.Var(
        model.pairs, model.axes, domain=pyo.NonNegativeReals, doc="Squared distance along an axis: $s_{iju}$"
    )

    @model.Constraint(
        model.facilities, model.axes, doc=r"The place gives the centroid: $g_{iu} = \sum_{p \in P_i} g_{pu} x_p$"
    )
    def centroid_of_place(m: Model, name: Id, axis: str) -> Relation:
        own = places.of[name]
        return m.centroid[name, axis] == _at_place(m, own, (places.centroid(p, axis) for p in own))

    @model.Constraint(
        model.pairs,
        model.steps,
        doc=r"Secants give the square exactly at whole distances: $s_{iju} \ge (2k + 1)(g_{iu} - g_{ju}) - k(k + 1)$",
    )
    def secant(m: Model, a: Id, b: Id, axis: str, k: int) -> Relation:
        return m.square[a, b, axis] >= (2 * k + 1) * (m.centroid[a, axis] - m.centroid[b, axis]) - k * (k + 1)


def add_least_distances(model: Model, places: Places) -> None:
    """Wherever i stands, j is no nearer than its best place clear of i. These cuts only tighten the relaxation."""
    weights, far = places.problem.weights, float(sum(side**2 for side in places.problem.ground.shape))
    model.neighbours = pyo.Set(
        initialize=[*model.pairs, *((b, a) for a, b in model.pairs)],
        dimen=2,
        doc=r"The pairs, in both orders: $i \ne j$",
    )

    def cut(m: Model, a: Id, b: Id, price: float) -> Relation:
        least = places.listed(a, places.nearest(places.position[a], places.position[b], price))
        squares = sum(m.square[(a, b, axis) if (a, b) in m.pairs else (b, a, axis)] for axis in AXES)
        return squares + price * m.access[b] >= _at_place(m, places.of[a], np.minimum(least, far))

    @model.Constraint(
        model.neighbours,
        doc=r"A cut: j is no nearer than its best place clear of i: "
        r"$\sum_u s_{iju} \ge \sum_{p \in P_i} x_p \min_q d_{pq}^2$",
    )
    def least_distance(m: Model, a: Id, b: Id) -> Relation:
        return cut(m, a, b, 0.0)

    @model.Constraint(
        model.neighbours,
        doc=r"The same cut, with a price on the access of j: "
        r"$\sum_u s_{iju} + \lambda a_j \ge \sum_{p \in P_i} x_p \min_q (d_{pq}^2 + \lambda a_q)$",
    )
    def least_detour(m: Model, a: Id, b: Id) -> Relation:
        # Any λ is valid. This one shares the cost of j's access among its pairs.
        share = weights.access / places.pulls[places.position[b]].sum()
        return cut(m, a, b, float(np.clip(round(share), 1, 1000)))


def add_cost(model: Model, places: Places) -> None:
    """The paper's cost of a layout without overlap."""
    access = places.problem.weights.access * sum(model.access.values())
    distance = sum(
        float(places.pulls[places.position[a], places.position[b]]) * square
        for (a, b, _), square in model.square.items()
    )
    model.cost = pyo.Objective(
        expr=access + distance,
        doc=r"Cost of access and distance: $P_a \sum_i a_i + P_d \sum_{i < j} w_{ij} \sum_u s_{iju}$",
    )


def site_milp(problem: SiteProblem) -> PyomoFormulation:
    """The cheapest layout. The model is exact, so its bound holds for every layout."""
    places, model = Places(problem), new_model("site layout")
    add_placement(model, places)
    add_access(model, places)
    add_distances(model, places)
    add_least_distances(model, places)
    add_cost(model, places)
    model.unit[model.access] = model.unit[model.square] = 1.0
    return PyomoFormulation(problem, model, read=partial(_layout, places), values=partial(_values, places))


def _layout(places: Places, model: Model) -> SiteLayout:
    chosen = (max(own, key=lambda p: model.place[p].value or 0) for own in places.of.values())
    return SiteLayout({name: Placement(row, column, bool(turn)) for name, row, column, turn in chosen})


def _values(places: Places, model: Model, layout: SiteLayout) -> list[tuple[Any, float]]:
    at = {name: (name, p.row, p.column, int(p.rotated)) for name, p in layout.placements.items()}
    centroid = {(name, axis): places.centroid(at[name], axis) for name, axis in model.centroid}
    access = {name: places.access[places.position[name]][turn, r - 1, c - 1] for name, r, c, turn in at.values()}
    return [
        *((x, float(place == at[place[0]])) for place, x in model.place.items()),
        *((a, float(access[name])) for name, a in model.access.items()),
        *((g, centroid[key]) for key, g in model.centroid.items()),
        *((s, (centroid[a, axis] - centroid[b, axis]) ** 2) for (a, b, axis), s in model.square.items()),
    ]
