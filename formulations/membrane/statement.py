"""The mathematics of the membrane methods, which work on a mesh and build no algebraic model."""

from collections.abc import Iterator

from kingpost.formulations.notation import Line
from kingpost.models.membrane.problem import MembraneProblem

_GAUSSIAN = "The Gaussian error, which is zero if the panels lie flat without stretching: $K$"
_GOALS = {
    "developable": _GAUSSIAN,
    "intermediate": _GAUSSIAN,
    "minimal": "The mean error, which is zero for a soap film: $H$",
    "least-area": "The area: $S$",
}


def statement(problem: MembraneProblem, method: str) -> Iterator[Line]:
    """The surface, and then its cutting patterns if there is a prestress."""
    yield Line("set", "vertices", "Vertices off the frame: $i$", len(problem.mesh.interior))
    yield Line("set", "triangles", "Triangles: $t$", len(problem.mesh.triangles))
    if problem.design.target != "given":
        yield from _surface(problem)
    if problem.design.prestress:
        yield from _patterns(problem)


def _surface(problem: MembraneProblem) -> Iterator[Line]:
    aim, inner = problem.design, len(problem.mesh.interior)
    yield Line("variable", "movement", "Independent movements of the vertices: $z$", problem.basis.shape[1])
    yield Line("symbol", "", "Vertices of the starting surface: $x^0$")
    yield Line("symbol", "", "Directions of movement, linked by any symmetry; none on the frame: $T$")
    yield Line("definition", "position", "Each vertex moves along a line: $x = x^0 + T z$")
    yield Line("objective", "objective", _GOALS[aim.target])
    by_area = aim.target == "intermediate" and aim.constraint == "area"
    if aim.target == "least-area" or by_area:
        yield Line("symbol", "", "Two sides of a triangle: $a_t, b_t$")
        yield Line("definition", "area", r"Area: $S = \frac{1}{2} \sum_t \lVert a_t \times b_t \rVert$")
    if aim.target == "least-area":
        return
    yield Line("symbol", "", "Mixed Voronoi area round a vertex: $A_i$")
    if aim.target != "minimal":
        yield Line("symbol", "", r"Angle of a triangle at a vertex: $\theta_{it}$")
        doc = r"Gaussian curvature, from the angle defect: $K_i = (2 \pi - \sum_t \theta_{it}) / A_i$"
        yield Line("definition", "gaussian", doc, inner)
        doc = r"Gaussian error, leaving out vertices on seams: $K = \frac{1}{2} \sum_i K_i^2$"
        yield Line("definition", "gaussian_error", doc)
    if aim.target != "developable" and not by_area:
        yield Line("symbol", "", r"Angles opposite the edge from i to its neighbour j: $\alpha_{ij}, \beta_{ij}$")
        doc = (
            "Mean curvature, by the cotangent formula: "
            r"$H_i = \lVert \sum_j (\cot \alpha_{ij} + \cot \beta_{ij}) (x_i - x_j) \rVert / (4 A_i)$"
        )
        yield Line("definition", "mean", doc, inner)
        yield Line("definition", "mean_error", r"Mean error: $H = \frac{1}{2} \sum_i H_i^2$")
    if aim.target == "intermediate":
        figure = "S" if by_area else "H"
        yield Line("symbol", "", "The weight, from 0 (developable) to 1 (minimal): $w$")
        doc = (
            "The limit lies between the figures of the developable surface (0) and the minimal one (1): "
            rf"${figure} \le (1 - w) {figure}_0 + w {figure}_1$"
        )
        yield Line("constraint", "compromise", doc, 1)


def _patterns(problem: MembraneProblem) -> Iterator[Line]:
    yield Line("symbol", "", "Deformation gradient, from a triangle of flat cloth to its mounted place y: $F_t$")
    yield Line("symbol", "", "Area of that triangle of cloth: $S_t$")
    yield Line("symbol", "", "Stiffness of the fabric in warp, weft and shear: $D$")
    doc = r"Once the panels are cut and mounted, the fabric's strain: $\varepsilon_t = (F_t^\top F_t)^{1/2} - I$"
    yield Line("definition", "strain", doc, len(problem.mesh.triangles))
    doc = (
        "The mounted shape has the least strain energy: "
        r"$\min_y \frac{1}{2} \sum_t S_t \varepsilon_t^\top D \varepsilon_t$"
    )
    yield Line("definition", "equilibrium", doc)
    yield Line("definition", "stress", r"Its stresses, which should equal the prestress: $\sigma_t = D \varepsilon_t$")
    if problem.design.movement:
        yield Line("symbol", "", r"The prestress, in warp and weft and with no shear: $\bar\sigma$")
        yield Line("symbol", "", r"How far a vertex may come to rest from the surface: $\delta$")
        doc = (
            "The cut is then varied to even out the stresses, keeping outlines smooth and seams matched: "
            r"$\sigma_t \approx \bar\sigma \text{ with } \lVert y_i - x_i \rVert \le \delta$"
        )
        yield Line("definition", "patterns", doc)
