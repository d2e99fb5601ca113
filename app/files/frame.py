"""The keys of a frame problem file."""

from typing import Any

from pydantic import field_validator

from kingpost.files.schema import Name, ProblemFile, Table
from kingpost.files.truss import CatalogueTable, DisplacementTable, MaterialTable, Range
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.truss.structure import Truss


class SectionTable(Table):
    A: float | None = None
    I: float | None = None  # noqa: E741
    Z: float | None = None
    Zp: float | None = None


class FamilyTable(Table):
    I: list[float] | None = None  # noqa: E741
    Z: list[float] | None = None
    Zp: list[float] | None = None


class MemberLoadTable(Table):
    uniform: list[float] | None = None
    over: list[float] | None = None
    point: list[float] | None = None
    at: float | None = None


class ChoiceTable(CatalogueTable):
    area: Range | None = None
    family: FamilyTable | None = None


class AimTable(ChoiceTable):
    minimize: str | None = None
    maximize: str | None = None
    behaviour: str = "elastic"
    members: dict[str, ChoiceTable] | None = None


class DriftTable(Table):
    max: float
    between: list[Name] | None = None


class StrengthTable(Table):
    stress: float | None = None


class FrameLimitsTable(StrengthTable):
    displacement: float | DisplacementTable | list[DisplacementTable] | None = None
    drift: float | DriftTable | list[DriftTable] | None = None
    members: dict[str, StrengthTable] | None = None


class FrameFile(ProblemFile):
    """A plane frame."""

    material: MaterialTable | None = None
    nodes: dict[str, list[float]] | list[list[float]]
    members: dict[str, list[Name]] | list[list[Name]]
    groups: dict[str, list[Name]] | None = None
    supports: dict[str, str] | None = None
    hinges: dict[str, str] | None = None
    loads: dict[str, dict[str, list[float]]] | None = None
    member_loads: dict[str, dict[str, MemberLoadTable | list[MemberLoadTable]]] | None = None
    gravity: list[float] | None = None
    sections: dict[str, SectionTable] | SectionTable | None = None
    design: AimTable | None = None
    limits: FrameLimitsTable | None = None

    @field_validator("loads", "member_loads", mode="before")
    @classmethod
    def _in_named_cases(cls, loads: Any, about: Any) -> Any:
        cases = loads.values() if isinstance(loads, dict) else ()
        if any(
            isinstance(case, list) or (isinstance(case, dict) and {"uniform", "point"} & set(case)) for case in cases
        ):
            raise ValueError(f"loads belong in a named case: write [{about.field_name}.name] above them")
        return loads

    def problem(self) -> FrameProblem:
        return FrameProblem(Truss(self.nodes, self.members, self.groups), **self.given("nodes", "members", "groups"))
