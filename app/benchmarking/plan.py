"""Crossing instances with methods, solvers, option sets and seeds, and saying which pairs do not apply."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from kingpost.benchmarking.instances import Instance, digest, plain
from kingpost.benchmarking.job import Job, job_of
from kingpost.methods.method import Method
from kingpost.methods.table import choose, list_methods
from kingpost.models.errors import InputError, suggestion
from kingpost.solvers.adapters.installed import KNOWN, cvxpy_solvers, pyomo_has, require_solver

Options = Mapping[str, Any]
# One LP algorithm of a solver, entered as a solver of its own.
ALGORITHMS: dict[str, tuple[str, Options]] = {
    "highs-simplex": ("highs", {"solver": "simplex"}),
    "highs-ipm": ("highs", {"solver": "ipx"}),
}


@dataclass(frozen=True)
class Entry:
    """One row to come. It has a job, or the reason why it is skipped."""

    identity: dict[str, Any]
    job: Job | None = None
    reason: str = ""


@dataclass(frozen=True)
class Plan:
    """An empty list of methods or solvers leaves that choice to Kingpost."""

    methods: Sequence[str]
    solvers: Sequence[str]
    options: Sequence[Options]
    solver_options: Sequence[Options]
    seeds: Sequence[int]
    time_limit: float
    memory_limit: float
    gap: float
    local: bool
    """Whether the runs use this machine's solvers."""

    def entries(self, instances: Sequence[Instance]) -> list[Entry]:
        self._require_known_names()
        found: dict[str, Entry] = {}
        for instance in instances:
            for entry in self._entries_of(instance):
                found.setdefault(entry.identity["run"], entry)
        return list(found.values())

    def _require_known_names(self) -> None:
        """A misspelling is bad input, where a name that suits only some instances is not."""
        methods = dict.fromkeys(method.name.lower() for method in list_methods())
        for name in self.methods:
            if name not in methods:
                raise InputError(f"there is no method {name!r}; {suggestion(name, methods)}", "methods")
        usual = [*KNOWN, *ALGORITHMS]
        for name in self.solvers:
            if self.local and name not in usual and not pyomo_has(name) and name not in cvxpy_solvers():
                raise InputError(f"no solver {name!r} is installed; {suggestion(name, usual)}", "solvers")
        options = dict.fromkeys(name for method in list_methods() for name in method.options)
        for name in (name for chosen in self.options for name in chosen if name not in options):
            raise InputError(f"no method has an option {name!r}; {suggestion(name, options)}", "options")

    def _entries_of(self, instance: Instance) -> Iterator[Entry]:
        group = instance.group
        for named in list(self.methods) or [""]:
            method, refusal = self._method(instance, named)
            # A method that calls no solver runs once, beside the solvers.
            alone = bool(method and not method.solvers)
            solvers = [""] if alone else list(self.solvers) or [""]
            for solver, options, own, seed in product(
                solvers, self.options, [{}] if alone else self.solver_options, self.seeds
            ):
                identity = {
                    "instance": instance.name,
                    "fingerprint": instance.fingerprint,
                    "method": method.name if method else named,
                    "solver": solver,
                    "options": _spelt(options),
                    "solver_options": _spelt(own),
                    "seed": seed,
                    "time_limit": self.time_limit,
                    "memory_limit_mib": self.memory_limit,
                    "gap_limit": self.gap,
                }
                label = " ".join(filter(None, (named, solver, _spelt(options), _spelt(own)))) or "default"
                identity |= {"run": digest(identity), "entrant": label, "group": group}
                identity["maximizes"] = instance.problem.maximizes
                try:
                    job = self._job(instance, method, solver, options, own, seed) if method else None
                except InputError as error:
                    yield Entry(identity, reason=error.message)
                else:
                    yield Entry(identity, job, refusal)

    def _method(self, instance: Instance, name: str) -> tuple[Method | None, str]:
        if not name and (self.solvers or any(self.solver_options)):
            method = instance.solver_method()
            return method, "" if method else "no method for this problem calls a solver"
        try:
            return choose(instance.problem, name or None), ""
        except InputError as error:
            return None, error.message

    def _job(self, instance: Instance, method: Method, name: str, options: Options, own: Options, seed: int) -> Job:
        solver, algorithm = ALGORITHMS.get(name, (name, {}))
        if algorithm and method.solvers != "lp":
            raise InputError(f"{name} solves only LPs, not the {str(method.solvers).upper()} of {method.name}")
        if self.local or (solver in KNOWN and solver != "scip"):
            require_solver(solver, method.solvers, method.name)
        for option in (option for option in options if option not in method.options):
            raise InputError(f"{method.name} has no option {option}")
        settings = {"solver": solver or None, "time_limit": self.time_limit, "gap": self.gap, "seed": seed}
        chosen = {"options": dict(options), "solver_options": {**algorithm, **own}}
        return job_of(instance.document, method, settings | chosen, self.memory_limit, whole_result=False)


def _spelt(options: Options) -> str:
    """As they are written on the command line."""

    def spelt(value: Any) -> str:
        return value if isinstance(value, str) and value.isalpha() else json.dumps(value, default=plain)

    return " ".join(f"{name}={spelt(options[name])}" for name in sorted(options))
