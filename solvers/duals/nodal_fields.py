"""Nodal fields, such as virtual displacements, as a result holds them."""

import numpy as np

from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats
from kingpost.solvers.duals.price_table import PriceTable, price_table


def by_case_and_node(problem: TrussProblem, field: Floats) -> dict[str, dict[str, list[float]]]:
    """A nodal field for each load case, as tables by id."""
    nodes = [str(node) for node in problem.structure.node_ids]
    return {
        str(case): dict(zip(nodes, rows, strict=True))
        for case, rows in zip(problem.cases, (field + 0.0).tolist(), strict=True)
    }


def stress_prices(problem: TrussProblem, design: TrussDesign, field: Floats) -> PriceTable:
    """In plastic design a unit more of stress saves a member's area times its virtual elongation."""
    truss = design.truss
    elongation = np.sum((field[:, truss.ends[:, 1]] - field[:, truss.ends[:, 0]]) * truss.spans, axis=2) / truss.lengths
    saving = design.area * np.abs(elongation)
    return price_table(
        ("stress", f"member {truss.member_ids[i]}, case {problem.cases[k]}", -saving[k, i])
        for k, i in np.argwhere(saving > 1e-7 * saving.max(initial=0.0))
    )
