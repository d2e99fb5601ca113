"""The size limits that rows of the table share. Measuring a truss or a frame builds nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kingpost.models.truss.structure import MOST_LISTED_MEMBERS


@dataclass(frozen=True)
class SizeLimit:
    most: int
    what: str
    measure: Callable[[Any], int]

    def excess(self, problem: Any) -> str | None:
        size = self.measure(problem)
        return f"takes up to {self.most:,} {self.what}, and this has {size:,}" if size > self.most else None


def members_by_cases(problem: Any) -> int:
    return _members(problem) * max(len(problem.cases), 1)


def independent_areas(problem: Any) -> int:
    groups = problem.structure.groups.values() if "groups" in problem.features else ()
    return _members(problem) - sum(len(group) - 1 for group in groups)


def _members(problem: Any) -> int:
    return int(problem.structure.member_count)


def _crossing_members(problem: Any) -> int:
    return _members(problem) if "a crossing rule" in problem.features else 0


def _displacements(problem: Any) -> int:
    return int(problem.fixed.size)


def dense_in_areas(most: int) -> tuple[SizeLimit, ...]:
    """For a method that keeps dense matrices over the areas."""
    return (SizeLimit(most, "independent areas", independent_areas),)


def _model(most: int) -> tuple[SizeLimit, ...]:
    # A crossing rule has rows for pairs of members.
    crossing = SizeLimit(5_000, "members under a crossing rule", _crossing_members)
    return SizeLimit(most, "members × load cases", members_by_cases), crossing


LISTED = (SizeLimit(MOST_LISTED_MEMBERS, "members", _members),)
"""For a method that lists all the candidates."""
MEMBER_ADDING: tuple[SizeLimit, ...] = ()
"""For one that never does."""
CONTINUOUS_MODEL, INTEGER_MODEL = _model(500_000), _model(100_000)
BY_SOLVERS = {"lp": CONTINUOUS_MODEL, "socp": CONTINUOUS_MODEL, "milp": INTEGER_MODEL, "minlp": INTEGER_MODEL}
# About 5 GB at either limit.
DENSE_PENCIL = SizeLimit(12_000, "members", _members), SizeLimit(6_000, "displacements", _displacements)
