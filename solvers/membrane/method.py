"""Developable, minimal and intermediate surfaces, and their cutting patterns."""

from numbers import Real

from kingpost.formulations.membrane.model import SurfaceModel
from kingpost.models.errors import InputError
from kingpost.models.membrane.check import surface_figures
from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.run import Outcome, Run
from kingpost.models.values import count, number, sequence
from kingpost.solvers.membrane.descent import Descender
from kingpost.solvers.membrane.front import Front
from kingpost.solvers.membrane.patterns import with_patterns

# Of a time limit; the patterns have the rest.
_SURFACE_SHARE = 0.6


def keep_surface(problem: MembraneProblem, run: Run) -> Outcome:
    design = MembraneDesign(problem.mesh.vertices, problem.mesh.triangles)
    return with_patterns(problem, Outcome(design, "the surface is as given"), run)


def least_curvature(problem: MembraneProblem, run: Run) -> Outcome:
    """A local minimum of the Gaussian or the mean curvature, or of one under a limit on the other."""
    aim, weights = problem.design, _sweep(run.options.get("sweep"))
    stage = run.within(_SURFACE_SHARE * run.remaining) if aim.prestress else run
    with run.building():
        model = SurfaceModel(problem)
    descender = Descender(model, stage)
    front = Front(descender, aim.constraint)
    if aim.target == "intermediate":
        stages = {"developable": front.developable, "minimal": front.minimal}
        stages["intermediate"] = front.intermediate(aim.weight or 0.0)
    else:
        stages = {aim.target: front.minimal if aim.target == "minimal" else front.developable}
    *ends, vertices = (model.vertices(found.point.movements) for found in stages.values())
    design = MembraneDesign(vertices, problem.mesh.triangles, extremes=(ends[0], ends[1]) if ends else None)
    unfinished = [name for name, found in stages.items() if not found.converged]
    why = (stage.stopped or "iteration limit") if unfinished else "converged"
    termination = f"{why} after {descender.steps} steps"
    warnings = [
        f"the {name} surface{'' if name == aim.target else ', which sets the limit,'} had not converged ({why})"
        for name in reversed(unfinished)
    ]
    rows: list[dict[str, float]] = []
    for weight in weights:
        swept = stages["intermediate"] if ends and weight == aim.weight else front.intermediate(weight)
        if stage.stopped:
            warnings.append(f"the sweep has {len(rows)} of its {len(weights)} weights ({stage.stopped})")
            break
        figures = surface_figures(problem, model.vertices(swept.point.movements))
        converged = swept.converged and front.developable.converged and front.minimal.converged
        rows.append({"weight": weight, **figures, "converged": converged})
    outcome = Outcome(design, termination, metrics={"pareto": rows} if weights else {}, warnings=tuple(warnings))
    return with_patterns(problem, outcome, run)


def _sweep(given: object) -> list[float]:
    """The weights listed, or so many from 0 to 1."""
    key = "option sweep"
    if given is None:
        return []
    if isinstance(given, Real):
        if (points := count(given, key, 2)) > 1000:
            raise InputError(f"asks for {points} surfaces; give at most 1000", key)
        return [step / (points - 1) for step in range(points)]
    weights = [number(weight, key) for weight in sequence(given, key)]
    if not all(0 <= weight <= 1 for weight in weights):
        raise InputError("weights lie between 0 (developable) and 1 (minimal)", key)
    return weights
