"""The keys of a site problem file."""

from typing import Any

from kingpost.files.schema import ProblemFile, Table
from kingpost.models.site.problem import SiteProblem


class FacilityTable(Table):
    size: list[float]
    at: list[float] | None = None
    rotate: bool = True


class WeightsTable(Table):
    overlap: float | None = None
    access: float | None = None
    distance: float | None = None


class SiteFile(ProblemFile):
    """Facilities to lay out on a map."""

    map: str | list[str]
    facilities: dict[str, list[float] | FacilityTable]
    weights: WeightsTable | None = None
    pairs: dict[str, Any] | None = None

    def problem(self) -> SiteProblem:
        return SiteProblem(**self.given())
