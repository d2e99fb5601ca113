"""Developable, minimal and intermediate surfaces."""

from importlib import import_module

from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.run import Outcome, Run


def keep_surface(problem: MembraneProblem, run: Run) -> Outcome:
    design = MembraneDesign(problem.mesh.vertices, problem.mesh.triangles)
    return _cut(problem, Outcome(design, "the surface is as given"), run)


def _cut(problem: MembraneProblem, outcome: Outcome, run: Run) -> Outcome:
    if not problem.design.prestress:
        return outcome
    cut: Outcome = import_module("kingpost.solvers.membrane_patterns").with_patterns(problem, outcome, run)
    return cut
