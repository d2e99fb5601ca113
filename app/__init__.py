"""Structural optimisation with readable models and independently checked answers.

Names are imported on first use, so that `import kingpost` loads no modelling, solver or plotting library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from kingpost.analysis import analyze as analyze
    from kingpost.benchmarking.campaign import load_bench as load_bench
    from kingpost.benchmarking.running import bench as bench
    from kingpost.benchmarking.studies import multistart as multistart
    from kingpost.benchmarking.studies import sweep as sweep
    from kingpost.explaining.explain import explain as explain
    from kingpost.files.examples import example as example
    from kingpost.files.export import export as export
    from kingpost.files.meshes import read_mesh as read_mesh
    from kingpost.files.problems import load as load
    from kingpost.files.reading import InputWarning as InputWarning
    from kingpost.files.results import load_result as load_result
    from kingpost.files.saving import save as save
    from kingpost.files.sources import load_catalogue as load_catalogue
    from kingpost.formulations.algebraic import PyomoFormulation as PyomoFormulation
    from kingpost.formulations.formulation import Formulation as Formulation
    from kingpost.methods.method import Method as Method
    from kingpost.methods.table import list_methods as list_methods
    from kingpost.methods.table import register_method as register_method
    from kingpost.models.check import Check as Check
    from kingpost.models.errors import InputError as InputError
    from kingpost.models.errors import MechanismError as MechanismError
    from kingpost.models.frame.design import FrameDesign as FrameDesign
    from kingpost.models.frame.parts import Section as Section
    from kingpost.models.frame.problem import FrameProblem as FrameProblem
    from kingpost.models.membrane.design import MembraneDesign as MembraneDesign
    from kingpost.models.membrane.mesh import Mesh as Mesh
    from kingpost.models.membrane.problem import MembraneProblem as MembraneProblem
    from kingpost.models.result import Result as Result
    from kingpost.models.run import Outcome as Outcome
    from kingpost.models.run import Run as Run
    from kingpost.models.site.parts import Facility as Facility
    from kingpost.models.site.parts import Placement as Placement
    from kingpost.models.site.parts import SiteLayout as SiteLayout
    from kingpost.models.site.parts import SiteWeights as SiteWeights
    from kingpost.models.site.problem import SiteProblem as SiteProblem
    from kingpost.models.truss.cloud import NodeCloud as NodeCloud
    from kingpost.models.truss.design import TrussDesign as TrussDesign
    from kingpost.models.truss.grid import Grid as Grid
    from kingpost.models.truss.limits import Displacement as Displacement
    from kingpost.models.truss.limits import Euler as Euler
    from kingpost.models.truss.limits import Limits as Limits
    from kingpost.models.truss.limits import Stress as Stress
    from kingpost.models.truss.parts import Bounds as Bounds
    from kingpost.models.truss.parts import Design as Design
    from kingpost.models.truss.parts import Material as Material
    from kingpost.models.truss.parts import Rules as Rules
    from kingpost.models.truss.problem import TrussProblem as TrussProblem
    from kingpost.models.truss.shape import Shape as Shape
    from kingpost.models.truss.structure import Truss as Truss
    from kingpost.plots.figure import plot as plot
    from kingpost.reporting.page import report as report
    from kingpost.solving import formulate as formulate
    from kingpost.solving import solve as solve

_EXPORTS = {
    "analysis": ("analyze",),
    "benchmarking.campaign": ("load_bench",),
    "benchmarking.running": ("bench",),
    "benchmarking.studies": ("multistart", "sweep"),
    "files.examples": ("example",),
    "explaining.explain": ("explain",),
    "files.export": ("export",),
    "files.meshes": ("read_mesh",),
    "files.problems": ("load",),
    "files.reading": ("InputWarning",),
    "files.results": ("load_result",),
    "files.saving": ("save",),
    "files.sources": ("load_catalogue",),
    "formulations.algebraic": ("PyomoFormulation",),
    "formulations.formulation": ("Formulation",),
    "methods.method": ("Method",),
    "methods.table": ("list_methods", "register_method"),
    "models.check": ("Check",),
    "models.errors": ("InputError", "MechanismError"),
    "models.frame.design": ("FrameDesign",),
    "models.frame.parts": ("Section",),
    "models.frame.problem": ("FrameProblem",),
    "models.membrane.design": ("MembraneDesign",),
    "models.membrane.mesh": ("Mesh",),
    "models.membrane.problem": ("MembraneProblem",),
    "models.result": ("Result",),
    "models.run": ("Outcome", "Run"),
    "models.site.parts": ("Facility", "Placement", "SiteLayout", "SiteWeights"),
    "models.site.problem": ("SiteProblem",),
    "models.truss.cloud": ("NodeCloud",),
    "models.truss.design": ("TrussDesign",),
    "models.truss.grid": ("Grid",),
    "models.truss.limits": ("Displacement", "Euler", "Limits", "Stress"),
    "models.truss.parts": ("Bounds", "Design", "Material", "Rules"),
    "models.truss.problem": ("TrussProblem",),
    "models.truss.shape": ("Shape",),
    "models.truss.structure": ("Truss",),
    "plots.figure": ("plot",),
    "reporting.page": ("report",),
    "solving": ("formulate", "solve"),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}
_PACKAGES = ("formulations", "heuristics", "models", "solvers", "teaching")
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name in _HOME:
        return getattr(import_module(f"kingpost.{_HOME[name]}"), name)
    if name in _PACKAGES:
        return import_module(f"kingpost.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("kingpost")
    raise AttributeError(f"module 'kingpost' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
