"""The mathematics of the frame methods that build no Pyomo model."""

from collections.abc import Iterator

from kingpost.formulations.notation import Line
from kingpost.models.frame.problem import FrameProblem


def statement(problem: FrameProblem, method: str) -> Iterator[Line]:
    """The lightest frame, from a family of sections or from a catalogue."""
    members, cases, dofs = problem.structure.member_count, len(problem.cases), int((~problem.fixed).sum())
    features = problem.features
    yield Line("set", "members", "Members: $i$", members)
    yield Line("set", "dofs", "Free degrees of freedom: a node and x, y or r: $d$", dofs)
    yield Line("set", "cases", "Load cases: $k$", cases)
    yield Line("variable", "area", "Area, from which the family or catalogue gives the section: $A_i$", members)
    yield Line("objective", "objective", r"Volume or mass: $\rho \sum_i L_i A_i$")
    yield from (_plastic if problem.plastic else _elastic)(problem, members * cases, dofs * cases)
    rows = {
        "a catalogue": ("catalogue", r"Each section is a listed one: $A_i \in \{A^0_j\}$", members),
        "a least area": ("area_at_least", r"The least area: $A_i \ge A^L$", members),
        "a greatest area": ("area_at_most", r"The greatest area: $A_i \le A^U$", members),
        "groups": ("same_section", "A group shares one section: $A_i = A_{g(i)}$", None),
    }
    yield from (Line("constraint", *row) for feature, row in rows.items() if feature in features)


def _plastic(problem: FrameProblem, members: int, dofs: int) -> Iterator[Line]:
    yield Line("variable", "force", "Mean axial force and end moments: $N^k, M^k$", 3 * members)
    yield Line("constraint", "equilibrium", "Every joint is in balance: $B (N^k, M^k) - W A = P^k$", dofs)
    doc = r"No section yields in bending: $\lvert M_i^k(\xi) \rvert \le \sigma_i Z_{pi}$"
    yield Line("constraint", "yield", doc, members)
    doc = r"No axial force exceeds the squash load: $\lvert N_i^k(\xi) \rvert \le \sigma_i A_i$"
    yield Line("constraint", "squash", doc, members)


def _elastic(problem: FrameProblem, members: int, dofs: int) -> Iterator[Line]:
    doc = "Analysis gives the displacements, and from them N and M along each member: $K(A) U^k = P^k + W A$"
    yield Line("definition", "displacement", doc, dofs)
    if "stress limits" in problem.features:
        doc = (
            "The stress is limited all along each member: "
            r"$\lvert N_i^k(\xi) \rvert / A_i + \lvert M_i^k(\xi) \rvert / Z_i \le \sigma_i$"
        )
        yield Line("constraint", "stress", doc)
    if limited := problem.movements.matrix.shape[0]:
        doc = r"Displacements and drifts are limited: $\lvert d_r^\top U^k \rvert \le 1$"
        yield Line("constraint", "movement_limit", doc, limited * len(problem.cases))
