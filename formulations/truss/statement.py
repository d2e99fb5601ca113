"""The mathematics of the truss methods that build no Pyomo or CVXPY model. No candidate member is generated."""

from collections.abc import Iterator

import numpy as np

from kingpost.formulations.notation import Line
from kingpost.models.truss.problem import TrussProblem

_GOALS = {
    "compliance": r"The worst compliance: $\max_k (P^k + W A)^\top U^k$",
    "frequency": r"The fundamental frequency: $\sqrt{\lambda_1} / (2 \pi)$",
    "load_factor": r"The collapse load factor: $\Lambda$",
}
_WEIGHT = r"Volume or mass: $\rho \sum_i L_i A_i$"


def statement(problem: TrussProblem, method: str) -> Iterator[Line]:
    """The problem in the form that the method works on."""
    members, cases, dofs = problem.structure.member_count, len(problem.cases), int((~problem.fixed).sum())
    yield Line("set", "members", "Candidate members: $i$", members)
    yield Line("set", "dofs", "Free degrees of freedom, each a node and an axis: $d$", dofs)
    if problem.goal == "load_factor":
        yield Line("symbol", "", "Cross-sectional area: $A_i$")
    elif method != "compliance-lp":
        yield Line("variable", "area", "Cross-sectional area, not negative: $A_i$", members)
    if method in ("frequency-interior", "frequency-sdp"):
        yield from _semidefinite(problem)
    else:
        yield Line("set", "cases", "Load cases: $k$", cases)
        forms = {
            "layout": _plastic,
            "compliance-lp": _load_path,
            "compliance-adding": _conic,
            "compliance-socp": _conic,
        }
        yield from forms.get(method, _plastic if problem.plastic else _elastic)(problem, members, cases, dofs)
    if method != "compliance-lp":
        yield from _areas(problem, members)
    yield from _shape(problem)


def _plastic(problem: TrussProblem, members: int, cases: int, dofs: int) -> Iterator[Line]:
    """Some forces balance each load case within yield."""
    goal, loads = _GOALS.get(problem.goal, _WEIGHT), "P^k"
    if problem.design.joint_cost:
        goal = r"Volume or mass, with joints: $\rho \sum_i (L_i + s) A_i$"
    if problem.goal == "load_factor":
        loads = r"\Lambda P^k"
        yield Line("variable", "load_factor", r"Factor on the loads: $\Lambda$", 1)
    yield Line("variable", "force", "Axial force, positive in tension: $N_i^k$", members * cases)
    yield Line("objective", "objective", goal)
    yield _equilibrium(dofs * cases, loads)
    doc = r"No member yields: $-\sigma_i^- A_i \le N_i^k \le \sigma_i^+ A_i$"
    yield Line("constraint", "yield", doc, 2 * members * cases)
    if problem.limits.euler:
        yield _euler(members * cases)


def _load_path(problem: TrussProblem, members: int, cases: int, dofs: int) -> Iterator[Line]:
    """One load case: the stiffest truss has the least load path."""
    yield Line("variable", "force", "Axial force, positive in tension: $N_i^k$", members)
    doc = r"The load path. Every truss has C V ≥ Q² / E: $Q = \sum_i L_i \lvert N_i^k \rvert$"
    yield Line("definition", "load_path", doc)
    if problem.goal == "compliance":
        doc = r"These areas give the least compliance, Q² / (E V): $A_i = \bar V \lvert N_i^k \rvert / Q$"
    else:
        doc = r"These areas give the least volume, Q² / (E C): $A_i = Q \lvert N_i^k \rvert / (E \bar C)$"
    yield Line("definition", "area", doc)
    yield Line("objective", "objective", "The load path: $Q$")
    yield Line("constraint", "equilibrium", "Forces balance the loads: $B N^k = P^k$", dofs)


def _conic(problem: TrussProblem, members: int, cases: int, dofs: int) -> Iterator[Line]:
    """Compliance is the least complementary energy."""
    doc = r"Its least value over the forces is the compliance: $C^k = \sum_i L_i (N_i^k)^2 / (E A_i)$"
    yield Line("variable", "force", "Axial force, positive in tension: $N_i^k$", members * cases)
    yield Line("definition", "energy", doc, cases)
    goal = r"The worst compliance: $\max_k C^k$" if problem.goal == "compliance" else _WEIGHT
    yield Line("objective", "objective", goal)
    yield _equilibrium(dofs * cases)
    if problem.limits.compliance:
        yield Line("constraint", "compliance", r"The compliance is limited: $C^k \le \bar C$", cases)


def _semidefinite(problem: TrussProblem) -> Iterator[Line]:
    if problem.maximizes:
        yield Line("variable", "eigenvalue", r"A bound below all eigenvalues: $\lambda$", 1)
    goal = r"The fundamental frequency: $\sqrt{\lambda} / (2 \pi)$" if problem.maximizes else _WEIGHT
    yield Line("objective", "objective", goal)
    doc = r"No eigenvalue lies below λ, repeated or not: $\sum_i A_i K_i - \lambda (\sum_i A_i M_i + M_0) \succeq 0$"
    yield Line("constraint", "no_lower_eigenvalue", doc)


def _elastic(problem: TrussProblem, members: int, cases: int, dofs: int) -> Iterator[Line]:
    """Analysis gives the response of each trial design, so only the design is a variable."""
    limits, modes = problem.limits, len(problem.eigenvalue_limits)
    yield Line("definition", "displacement", "Analysis gives the displacements: $K(A) U^k = P^k + W A$", dofs * cases)
    doc = r"Hooke's law gives the forces: $N_i^k = E A_i B_i^\top U^k / L_i$"
    yield Line("definition", "force", doc, members * cases)
    if modes or problem.goal == "frequency":
        yield Line("definition", "mode", r"Free vibration, lowest mode first: $K(A) \phi_r = \lambda_r M(A) \phi_r$")
    yield Line("objective", "objective", _GOALS.get(problem.goal, _WEIGHT))
    if "stress limits" in problem.features:
        doc = r"Stresses are limited in the members present: $-\sigma_i^- \le N_i^k / A_i \le \sigma_i^+$"
        yield Line("constraint", "stress", doc)
    if limits.displacement:
        limited = int((np.isfinite(problem.displacement_limit) & ~problem.fixed).sum())
        doc = r"Displacements are limited: $\lvert U^k \rvert \le \bar U$"
        yield Line("constraint", "displacement_limit", doc, limited * cases)
    if limits.compliance:
        doc = r"The work of the loads is limited: $(P^k + W A)^\top U^k \le \bar C$"
        yield Line("constraint", "compliance", doc, cases)
    if modes:
        yield Line("symbol", "", r"Least frequency allowed in a mode: $\bar f_r$")
        doc = r"No frequency lies below its limit: $\lambda_r \ge (2 \pi \bar f_r)^2$"
        yield Line("constraint", "frequency", doc, modes)
    if limits.euler:
        yield _euler(members * cases)
    if limits.buckling:
        yield Line("symbol", "", r"Least buckling load factor: $\bar\mu$")
        doc = r"The truss as a whole does not buckle: $K(A) + \bar\mu K_G(N^k) \succeq 0$"
        yield Line("constraint", "buckling", doc, cases)


def _areas(problem: TrussProblem, members: int) -> Iterator[Line]:
    features = problem.features
    if problem.offers:
        doc = r"Each area is that of a listed section, or zero if it may go: $A_i \in \{A^0_j\}$"
        yield Line("constraint", "catalogue", doc, members)
    rows = {
        "a least area": ("area_at_least", r"The least area: $A_i \ge A^L$", members),
        "a least area for removable members": (
            "absent_or_at_least",
            r"A member present has the least area or more: $A_i = 0 \text{ or } A_i \ge A^L$",
            members,
        ),
        "a greatest area": ("area_at_most", r"The greatest area: $A_i \le A^U$", members),
        "a volume limit": ("volume_limit", r"The volume is limited: $\sum_i L_i A_i \le \bar V$", 1),
        "groups": ("same_area", "The members of a group share one area: $A_i = A_{g(i)}$", None),
        "degree rules": (
            "degree",
            r"The degree of a node in use is bounded: $C_r^L \le \sum_{i \in J_r} y_i \le C_r^U$",
            None,
        ),
        "a crossing rule": ("no_crossing", r"At most one of members that cross: $\sum_{i \in S_q} y_i \le 1$", None),
    }
    if features & {"degree rules", "a crossing rule"}:
        yield Line("symbol", "", "1 if the member has an area, and else 0: $y_i$")
    yield from (Line("constraint", *row) for feature, row in rows.items() if feature in features)


def _shape(problem: TrussProblem) -> Iterator[Line]:
    if not problem.shape:
        return
    yield Line("variable", "movement", "Independent movements of the nodes: $z$")
    yield Line("symbol", "", "Coordinates as given: $X_0$")
    yield Line("symbol", "", "Links that keep symmetry and move nodes together: $T$")
    yield Line("definition", "coordinates", "Lengths and all matrices follow from the coordinates: $X = X_0 + T z$")
    yield Line("constraint", "ranges", r"Each coordinate stays in its range: $X^L \le X \le X^U$")
    if problem.shape.shortest:
        yield Line("constraint", "shortest", r"No member becomes shorter than the least length: $L_i \ge L^L$")


def _equilibrium(rows: int, loads: str = "P^k") -> Line:
    return Line("constraint", "equilibrium", f"Forces balance the loads and self-weight: $B N^k - W A = {loads}$", rows)


def _euler(rows: int) -> Line:
    return Line("constraint", "euler", r"No member buckles: $-N_i^k \le c \pi^2 E I_i / \ell_i^2$", rows)
