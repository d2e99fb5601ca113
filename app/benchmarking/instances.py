"""The problems of a campaign, each with a name and a fingerprint of what it states."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kingpost.benchmarking.families import FAMILIES, family_members
from kingpost.cli.arguments import problem_path
from kingpost.files.problems import load, problem_to_dict
from kingpost.files.reading import naming
from kingpost.methods.method import Method
from kingpost.methods.table import choose, list_methods
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem, require_solvable

Instances = str | Path | Problem | Iterable[str | Path | Problem] | Mapping[str, str | Path | Problem]
# The first may finish without its solver, and the second seeks only a bound.
_LAST_RESORTS = ("catalogue", "topology-relaxation")


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    source: str
    """Where it comes from. A new fingerprint from the same source supersedes the old."""
    problem: Problem
    document: dict[str, Any]
    fingerprint: str
    family: str | None = None

    def solver_method(self) -> Method | None:
        """The method for comparing solvers: the best of those that hand their model to the solver named."""
        if self.family:
            return choose(self.problem, FAMILIES[self.family].method)
        able = list_methods(self.problem)
        willing = [method for method in able if method.volunteers(self.problem)]

        def rank(method: Method) -> tuple[bool, ...]:
            """After the default, those that more solvers can take."""
            default, integers = method in willing[:1], method.solvers == "milp"
            return method.name in _LAST_RESORTS, not default, method.solvers == "minlp", method not in willing, integers

        return min((method for method in able if method.solvers), key=rank, default=None)

    @property
    def group(self) -> str:
        """Means and profiles compare runs within a group: the family, else the class of model, else the kind."""
        method = self.solver_method()
        return self.family or (method and method.solvers) or self.problem.kind


def digest(content: object) -> str:
    # The order of a table is kept, since that of members or load cases can change a solver's path.
    return hashlib.sha256(json.dumps(content, default=plain).encode()).hexdigest()[:16]


def plain(value: Any) -> Any:
    """What JSON holds in place of a value that it has no type for."""
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def instance_of(problem: Any, name: str, source: str | None = None, family: str | None = None) -> Instance:
    require_solvable(problem, name)
    document = problem_to_dict(problem)
    return Instance(name, source or name, problem, document, digest(document), family)


def gather(given: Any) -> list[Instance]:
    """Files, packaged examples, families and problems, each once and under a name of its own."""
    if isinstance(given, Mapping):
        found = [one for name, item in given.items() for one in _renamed(_read(item, str(name)), str(name))]
    else:
        items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        found = [one for place, item in enumerate(items, 1) for one in _read(item, None, place)]
    if not found:
        raise InputError("is empty; name a problem file, an example or a family such as lp:1-3", "instances")
    found = list({(one.name, one.source, one.fingerprint): one for one in found}.values())
    names = Counter(one.name for one in found)
    return [one if names[one.name] == 1 else _told_apart(one) for one in found]


def _told_apart(one: Instance) -> Instance:
    name = one.source if one.source != one.name else f"{one.name} {one.fingerprint[:6]}"
    return replace(one, name=name, source=name)


def _renamed(found: list[Instance], name: str) -> list[Instance]:
    return [replace(found[0], name=name, source=name)] if len(found) == 1 else found


def _read(item: Any, name: str | None, place: int = 0) -> list[Instance]:
    if not isinstance(item, str | os.PathLike):
        return [instance_of(item, name or getattr(item, "title", "") or f"problem {place}")]
    text = os.fspath(item)
    if not os.path.isfile(text) and (members := family_members(text)):
        return [instance_of(problem, member, family=family) for family, member, problem in members]
    path = problem_path(text)
    with naming(path):
        return [instance_of(load(path), path.stem, os.path.abspath(path))]
