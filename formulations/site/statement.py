"""The mathematics of the site layout searches, which build no model."""

from collections.abc import Iterator

from kingpost.formulations.notation import Line
from kingpost.models.site.problem import SiteProblem


def statement(problem: SiteProblem, method: str) -> Iterator[Line]:
    """The paper's searches price overlap, where the others forbid it. No layout with any passes the check."""
    count = len(problem.facilities)
    movable = sum(not facility.at for facility in problem.facilities.values())
    yield Line("set", "facilities", "Facilities: $i, j$", count)
    yield Line("variable", "place", "Row, column and turn of a facility that is not fixed: $p_i$", movable)
    yield Line("symbol", "", "Cell of a facility's centroid: $g_i$")
    yield Line("symbol", "", "Its four door cells, one in the middle of each side: $D_i$")
    yield Line("symbol", "", "Road cells: $R$")
    doc = r"From the nearest door to a road: $a_i = \min_{d \in D_i, r \in R} \lVert d - r \rVert^2 - 1$"
    yield Line("definition", "access", doc, count)
    cost = r"P_a \sum_i a_i + P_d \sum_{i < j} w_{ij} \lVert g_i - g_j \rVert^2"
    if method in ("annealing", "hill-climbing"):
        yield Line("symbol", "", "Weight of overlap: $P_o$")
        yield Line("symbol", "", "Overlap: m for a cell shared by m facilities, 6 for one on a road or unusable: $L$")
        yield Line("objective", "penalised_cost", f"Cost of overlap, access and distance: $P_o L + {cost}$")
    else:
        yield Line("objective", "cost", f"Cost of access and distance: ${cost}$")
        yield Line("symbol", "", "Cells that a facility covers: $S_i$")
        yield Line("constraint", "on_free_ground", r"Each facility stands on free ground: $p_i \in P_i$", movable)
        doc = r"No cell is built on twice: $S_i \cap S_j = \emptyset$"
        yield Line("constraint", "no_overlap", doc, count * (count - 1) // 2)
