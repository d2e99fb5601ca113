"""The keys of a membrane problem file."""

from typing import Any

from kingpost.files.schema import ProblemFile, Table
from kingpost.models.membrane.problem import MembraneProblem


class MeshTable(Table):
    vertices: list[list[float]]
    triangles: list[list[float]]


class RectangleTable(Table):
    span: float
    rise: float
    length: float | None = None
    divisions: float | list[float] | None = None


class PolylineTable(Table):
    points: list[list[float]]
    spacing: float | None = None


class SurfaceTable(Table):
    mesh: str | MeshTable | None = None
    vault: RectangleTable | None = None
    hypar: RectangleTable | None = None
    polyline: PolylineTable | list[list[float]] | None = None
    catenoid: dict[str, Any] | None = None
    wiener_douglas: dict[str, Any] | None = None
    seams: str | list[str | float | list[float | str]] | None = None
    move: str | list[float] | list[list[float]] | None = None
    symmetry: str | list[str] | None = None


class FabricTable(Table):
    E: float | None = None
    poisson: float | None = None
    G: float | None = None
    E_warp: float | None = None
    E_weft: float | None = None
    warp: list[float] | None = None


class MembraneAimTable(Table):
    target: str | None = None
    weight: float | None = None
    constraint: str | None = None
    prestress: float | None = None
    boundary: str | None = None
    movement: float | None = None
    seam_allowance: float | None = None


class MembraneFile(ProblemFile):
    """A fabric surface on a rigid frame."""

    surface: SurfaceTable
    material: FabricTable | None = None
    design: MembraneAimTable | None = None

    def problem(self) -> MembraneProblem:
        return MembraneProblem(**self.given())
