"""What `solve` needs from a problem of any kind, and from its designs."""

from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from kingpost.models.check import Assessment
from kingpost.models.errors import InputError


class Solution(Protocol):
    """A design of any kind."""

    def to_dict(self) -> dict[str, Any]:
        """The keys that the design adds to a result file."""


class Problem(Protocol):
    """A problem of any kind."""

    kind: ClassVar[str]

    @property
    def title(self) -> str: ...

    @property
    def units(self) -> str: ...

    @property
    def goal(self) -> str:
        """The name of the objective."""

    @property
    def maximizes(self) -> bool: ...

    @property
    def features(self) -> frozenset[str]:
        """Everything asked for, by the names that methods use to say what they honour."""

    def require_solvable(self) -> None:
        """Raise if there is nothing to optimise. Such a problem may still be analysed."""

    def assess(self, design: Any) -> Assessment:
        """The independent check."""

    def infeasibility_hint(self) -> str:
        """What to relax when no design exists."""

    def to_dict(self) -> dict[str, Any]:
        """The contents of a problem file, less `format` and `kind`."""

    def design_from_dict(self, data: Mapping[str, Any]) -> Solution:
        """The inverse of the design's `to_dict`."""


def require_solvable(problem: Problem, key: str | None = None) -> None:
    """Raise unless this is a problem with something to optimise."""
    if not hasattr(problem, "features") or isinstance(problem, type):
        raise InputError(f"expected a problem, got {problem!r:.60}; read a file with kingpost.load", key)
    problem.require_solvable()
