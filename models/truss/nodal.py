"""A truss problem's tables by node or selector, resolved into arrays."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kingpost.models.selectors import axes_of
from kingpost.models.truss.parts import Bounds
from kingpost.models.values import Bools, Floats, read_only

if TYPE_CHECKING:
    from kingpost.models.truss.problem import TrussProblem


def fixed_axes(problem: "TrussProblem") -> Bools:
    fixed = np.zeros(problem.structure.coordinates.shape, dtype=bool)
    for node, axes in problem.supports.items():
        key = f"supports.{node}"
        fixed[problem.select(node, key)[:, None], axes_of(axes, problem.dimension, key)] = True
    return read_only(fixed)


def nodal_loads(problem: "TrussProblem") -> Floats:
    load = np.zeros((len(problem.cases), *problem.fixed.shape))
    for position, (case, forces) in enumerate(problem.loads.items()):
        for node, force in forces.items():
            load[position, problem.select(node, f"loads.{case}.{node}")] += force
    return read_only(load)


def nodal_masses(problem: "TrussProblem") -> Floats:
    mass = np.zeros(len(problem.fixed))
    for node, amount in problem.masses.items():
        mass[problem.select(node, f"masses.{node}")] += amount
    return read_only(mass)


def displacement_limits(problem: "TrussProblem") -> Floats:
    limit = np.full(problem.fixed.shape, np.inf)
    key = "limits.displacement"
    for row in problem.limits.displacement:
        chosen = [problem.select(node, f"{key}.nodes") for node in row.nodes or ()] or [np.arange(len(limit))]
        axes = range(problem.dimension) if row.axes is None else axes_of(row.axes, problem.dimension, f"{key}.axes")
        block = np.concatenate(chosen)[:, None], np.array(axes)
        limit[block] = np.minimum(limit[block], row.max)
    return read_only(limit)


def degree_limits(problem: "TrussProblem") -> tuple[Floats, Floats]:
    least, most = np.zeros(len(problem.fixed)), np.full(len(problem.fixed), np.inf)
    rows: list[tuple[Any, Bounds]] = [(slice(None), problem.rules.degree)]
    rows += [(problem.select(node, f"rules.degree_at.{node}"), row) for node, row in problem.rules.degree_at.items()]
    for nodes, bounds in rows:
        least[nodes] = least[nodes] if bounds.min is None else bounds.min
        most[nodes] = most[nodes] if bounds.max is None else bounds.max
    return read_only(least), read_only(most)
