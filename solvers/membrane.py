"""Developable, minimal and intermediate surfaces, and their cutting patterns."""

from dataclasses import replace
from numbers import Real

from kingpost.formulations.membrane import SurfaceModel
from kingpost.models.errors import InputError
from kingpost.models.membrane.check import surface_figures
from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.run import Outcome, Run
from kingpost.models.values import count, number, sequence
from kingpost.solvers.membrane_descent import Descender
from kingpost.solvers.membrane_front import Front

# Of a time limit; the patterns have the rest.
_SURFACE_SHARE = 0.6


def keep_surface(problem: MembraneProblem, run: Run) -> Outcome:
    design = MembraneDesign(problem.mesh.vertices, problem.mesh.triangles)
    return _cut(problem, Outcome(design, "the surface is as given"), run)


def least_curvature(problem: MembraneProblem, run: Run) -> Outcome:
    """A local minimum of the Gaussian or the mean curvature, or of one under a limit on the other."""
    aim, weights = problem.design, _sweep(run.options.get("sweep"))
    stage = run.within(_SURFACE_SHARE * run.remaining) if aim.prestress else run
    with run.building():
        model = SurfaceModel(problem)
    descender = Descender(model, stage)
    front = Front(descender, aim.constraint)
    extremes, warnings = None, []
    if aim.target == "intermediate":
        found = front.intermediate(aim.weight or 0.0)
        ends = {"developable": front.developable, "minimal": front.minimal}
        extremes = model.vertices(front.developable.point.movements), model.vertices(front.minimal.point.movements)
        warnings = [
            f"the {name} surface that sets the limit had not converged" for name in ends if not ends[name].converged
        ]
    else:
        found = front.minimal if aim.target == "minimal" else front.developable
    why = "converged" if found.converged else stage.stopped or "iteration limit"
    if not found.converged:
        warnings.append(f"the surface had not converged ({why})")
    design = MembraneDesign(model.vertices(found.point.movements), problem.mesh.triangles, extremes=extremes)
    outcome = Outcome(design, f"{why} after {descender.steps} steps", warnings=tuple(warnings))
    rows: list[dict[str, float]] = []
    for weight in weights:
        if stage.stopped:
            warnings.append(f"the sweep has {len(rows)} of its {len(weights)} weights ({stage.stopped})")
            break
        swept = found if extremes and weight == aim.weight else front.intermediate(weight)
        figures = surface_figures(problem, model.vertices(swept.point.movements))
        rows.append({"weight": weight, **figures, "converged": swept.converged})
    if weights:
        outcome = replace(outcome, metrics={"pareto": rows}, warnings=tuple(warnings))
    return _cut(problem, outcome, run)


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


def _cut(problem: MembraneProblem, outcome: Outcome, run: Run) -> Outcome:
    if not problem.design.prestress:
        return outcome
    from kingpost.solvers.membrane_patterns import with_patterns

    return with_patterns(problem, outcome, run)
