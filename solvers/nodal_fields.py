"""Nodal fields, such as virtual displacements, as a result holds them."""

from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats


def by_case_and_node(problem: TrussProblem, field: Floats) -> dict[str, dict[str, list[float]]]:
    """A nodal field for each load case, as tables by id."""
    nodes = [str(node) for node in problem.structure.node_ids]
    return {
        str(case): dict(zip(nodes, rows, strict=True))
        for case, rows in zip(problem.cases, (field + 0.0).tolist(), strict=True)
    }
