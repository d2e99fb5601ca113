"""The keys of a truss problem file."""

from typing import Any

from pydantic import field_validator

from kingpost.files.schema import Name, ProblemFile, Table
from kingpost.models.errors import InputError
from kingpost.models.truss.cloud import NodeCloud
from kingpost.models.truss.grid import Grid
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.structure import Truss
from kingpost.models.values import part


class MaterialTable(Table):
    E: float | None = None
    density: float | None = None


class CandidatesTable(Table):
    connect: str = "all"
    longest: float | None = None
    outline: list[list[float]] | None = None
    holes: list[list[list[float]]] | None = None


class GridTable(CandidatesTable):
    size: list[float]
    divisions: list[float]
    connect: str = "neighbours"


class Range(Table):
    min: float | None = None
    max: float | None = None


class EntryTable(Table):
    name: Name | None = None
    A: float
    I: float | None = None  # noqa: E741
    Z: float | None = None
    Zp: float | None = None


class CatalogueTable(Table):
    catalogue: list[float | EntryTable] | str | None = None


class DesignTable(CatalogueTable):
    minimize: str | None = None
    maximize: str | None = None
    behaviour: str = "elastic"
    area: Range | None = None
    removable: bool = False
    joint_cost: float = 0.0
    merge_chains: bool = False
    move_joints: bool = False
    members: dict[str, CatalogueTable] | None = None


class StressTable(Table):
    tension: float | None = None
    compression: float | None = None


class DisplacementTable(Table):
    max: float
    nodes: list[Name] | int | str | None = None
    axes: str | None = None


class MemberLimitsTable(Table):
    stress: float | StressTable | None = None


class EulerTable(Table):
    inertia: float | None = None
    gyration: float | None = None
    factor: float = 1.0


class LimitsTable(Table):
    stress: float | StressTable | None = None
    displacement: float | DisplacementTable | list[DisplacementTable] | None = None
    compliance: float | None = None
    volume: float | None = None
    frequency: float | list[float] | None = None
    eigenvalue: float | list[float] | None = None
    euler: EulerTable | None = None
    buckling: float | None = None
    members: dict[str, MemberLimitsTable] | None = None


class RulesTable(Table):
    crossing: bool = True
    degree: Range | None = None
    degree_at: dict[str, Range] | None = None


class TogetherTable(Table):
    nodes: list[Name] | int | str
    axes: str | None = None


class ShapeTable(Table):
    nodes: dict[str, dict[str, list[float]]]
    mirror: dict[str, float] | None = None
    together: TogetherTable | list[TogetherTable] | None = None
    shortest: float | None = None


class TrussFile(ProblemFile):
    """A truss in two or three dimensions."""

    material: MaterialTable | None = None
    nodes: dict[str, list[float]] | list[list[float]] | None = None
    members: dict[str, list[Name]] | list[list[Name]] | None = None
    groups: dict[str, list[Name]] | None = None
    candidates: CandidatesTable | None = None
    grid: GridTable | None = None
    supports: dict[str, str] | None = None
    loads: dict[str, dict[str, list[float]]] | None = None
    masses: dict[str, float] | None = None
    gravity: list[float] | None = None
    mass_matrix: str = "consistent"
    areas: dict[str, float] | list[float] | float | None = None
    design: DesignTable | None = None
    limits: LimitsTable | None = None
    rules: RulesTable | None = None
    shape: ShapeTable | None = None

    @field_validator("loads", mode="before")
    @classmethod
    def _in_named_cases(cls, loads: Any) -> Any:
        if isinstance(loads, dict) and any(isinstance(case, list) for case in loads.values()):
            raise ValueError("loads belong in a named case: write [loads.name], then node = [x, y]")
        return loads

    def problem(self) -> TrussProblem:
        return TrussProblem(self._structure(), **self.given("nodes", "members", "groups", "candidates", "grid"))

    def _structure(self) -> Truss | Grid | NodeCloud:
        if self.grid:
            if clash := sorted({"nodes", "members", "groups", "candidates"} & self.model_fields_set):
                raise InputError(
                    "cannot stand beside a grid, which makes its own nodes and members; keep one", clash[0]
                )
            return part(Grid, self.grid.given(), "grid")
        if self.candidates and self.nodes is not None:
            return self._cloud(self.candidates)
        for key in ("nodes", "members"):
            if getattr(self, key) is None:
                raise InputError("is missing; give nodes and members, nodes and candidates, or a grid", key)
        return Truss(self.nodes, self.members, self.model_dump(include={"groups"})["groups"])

    def _cloud(self, rule: CandidatesTable) -> NodeCloud:
        if clash := sorted({"members", "groups"} & self.model_fields_set):
            raise InputError("cannot stand beside candidates, which makes the members; keep one", clash[0])
        try:
            return NodeCloud(self.nodes, **rule.given())
        except InputError as error:
            if not str(error.key).startswith("nodes"):
                error.key = f"candidates.{error.key}"
            raise
