"""The analysis of one truss design, by the ids of its load cases, nodes and members."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from kingpost.models.check import Check
from kingpost.models.errors import InputError
from kingpost.models.truss.collapse import collapse_factors
from kingpost.models.truss.derivatives import AreaDerivatives, CoordinateDerivatives
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.mechanics import Mechanics
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.values import Floats, Id, IdMap, plain

Vectors = IdMap[tuple[float, ...]]

_BY_CASE = {
    "displacements": "displacements",
    "forces": "forces",
    "stresses": "stresses",
    "reactions": "reactions",
    "compliances": "compliance",
    "collapse_factors": "collapse_factor",
    "buckling_factors": "buckling_factors",
    "buckling_shapes": "buckling_shapes",
}


class TrussAnalysis:
    """What `analyze` returns for a truss. Tables hold the members that are present and the nodes in use.

    Each quantity is computed when it is first read. One whose data are missing raises `InputError`; see `omitted`.
    """

    def __init__(self, problem: TrussProblem, design: Any = None, modes: int | None = None) -> None:
        self.problem, self.design = problem, _design_of(problem, design)
        self._mechanics, self._count = Mechanics(problem, self.design), 3 if modes is None else modes

    @cached_property
    def displacements(self) -> IdMap[Vectors]:
        """By case and node, free of any movement as a mechanism."""
        self._mechanics.require_modulus()
        return self._by_case(map(self._mechanics.by_node, self._mechanics.statics.displacements))

    @cached_property
    def forces(self) -> IdMap[IdMap[float]]:
        """By case and member: the elastic forces, positive in tension."""
        return self._by_case(map(self._mechanics.by_member, self._mechanics.statics.forces))

    @cached_property
    def stresses(self) -> IdMap[IdMap[float]]:
        """By case and member."""
        return self._by_case(map(self._mechanics.by_member, self._mechanics.statics.stresses))

    @cached_property
    def reactions(self) -> IdMap[Vectors]:
        """By case and supported node: the forces of the supports on the truss."""
        supported = np.asarray(self.problem.fixed.any(axis=1))
        return self._by_case(self._mechanics.by_node(row, supported) for row in self._mechanics.statics.reactions)

    @cached_property
    def compliances(self) -> IdMap[float]:
        """By case: the work P·U."""
        self._mechanics.require_modulus()
        return self._by_case(self._mechanics.statics.compliances.tolist())

    @cached_property
    def collapse_factors(self) -> IdMap[float]:
        """By case: the multiple of the loads at plastic collapse, with self-weight held."""
        if not self._has_strengths:
            raise InputError("collapse needs every member's tension and compression limit; give both", "limits.stress")
        return self._by_case(collapse_factors(self._mechanics.stiffness).tolist())

    @cached_property
    def buckling_factors(self) -> IdMap[tuple[float, ...]]:
        """By case: the lowest multiples of its forces at which the truss buckles as a whole."""
        found = (self._mechanics.buckling(case, self._count) for case in range(len(self.problem.cases)))
        return self._by_case(tuple(buckling.factors[: self._count].tolist()) for buckling in found)

    @cached_property
    def buckling_shapes(self) -> IdMap[tuple[Vectors, ...]]:
        """By case, factor and node."""
        found = (self._mechanics.buckling(case, self._count) for case in range(len(self.problem.cases)))
        return self._by_case(self._shapes(buckling.shapes) for buckling in found)

    @property
    def frequencies(self) -> tuple[float, ...]:
        """The lowest, in Hz if the units are consistent."""
        return tuple(self._mechanics.modes(self._count).frequencies[: self._count].tolist())

    @property
    def eigenvalues(self) -> tuple[float, ...]:
        """ω² of the same modes."""
        return tuple(self._mechanics.modes(self._count).eigenvalues[: self._count].tolist())

    @cached_property
    def mode_shapes(self) -> tuple[Vectors, ...]:
        """By mode and node, with ΦᵀMΦ = 1."""
        return self._shapes(self._mechanics.modes(self._count).shapes)

    @cached_property
    def check(self) -> Check:
        """Every stated limit, under the loads as they are. Stresses are elastic unless the behaviour is plastic."""
        problem, wanted = self.problem, self.problem.design
        if problem.goal == "load_factor":
            wanted = replace(wanted, minimize="volume", maximize=None)
        if not self._has_strengths:
            wanted = replace(wanted, behaviour="elastic")
        judged = problem if wanted == problem.design else replace(problem, design=wanted)
        return judged.assess(self.design).check

    @cached_property
    def omitted(self) -> Mapping[str, str]:
        """The quantities that cannot be given, each with the reason."""
        reasons = {}
        for name in (*(_BY_CASE if self.problem.cases else ()), "frequencies", "eigenvalues", "mode_shapes"):
            try:
                getattr(self, name)
            except InputError as error:
                reasons[name] = str(error)
        return reasons

    def by_area(self, along: Mapping[Any, float] | None = None, *, way: str | None = None) -> AreaDerivatives:
        """Derivatives by each member's area, or along one change of the areas. `way` is "direct" or "adjoint"."""
        return AreaDerivatives(self._mechanics, along, way)

    def by_coordinates(
        self, along: Mapping[Any, Any] | None = None, *, way: str | None = None, step: float | None = None
    ) -> CoordinateDerivatives:
        """Derivatives by each node's coordinates, or along one movement of nodes; semi-analytic with a `step`."""
        return CoordinateDerivatives(self._mechanics, along, way, step)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the derivatives, as `kingpost analyze --json` prints it."""
        problem, volume = self.problem, self.design.volume
        tables = {
            key: getattr(self, name) for name, key in _BY_CASE.items() if name not in self.omitted and problem.cases
        }
        if not self._count:  # An empty list would say that nothing buckles.
            tables = {key: table for key, table in tables.items() if not key.startswith("buckling")}
        document = {
            "volume": volume,
            **({"mass": problem.material.density * volume} if problem.material.density else {}),
            "cases": {case: {key: table[case] for key, table in tables.items()} for case in problem.cases},
        }
        if self._count and "frequencies" not in self.omitted:
            rows = zip(self.frequencies, self.eigenvalues, self.mode_shapes, strict=True)
            document["modes"] = [dict(zip(("frequency", "eigenvalue", "shape"), row, strict=True)) for row in rows]
        document |= {"check": {"passed": self.check.passed, **asdict(self.check)}, "omitted": self.omitted}
        return {key: plain(value) for key, value in document.items()}

    def __repr__(self) -> str:
        return f"TrussAnalysis({int(self.design.present.sum())} members, cases={list(self.problem.cases)})"

    @property
    def _has_strengths(self) -> bool:
        return bool(np.isfinite(self.problem.stress_limits(self.design.truss))[:, self.design.present].all())

    def _by_case(self, rows: Any) -> IdMap[Any]:
        cases: tuple[Id, ...] = self.problem.cases
        return IdMap(zip(cases, rows, strict=True))

    def _shapes(self, shapes: Floats) -> tuple[Vectors, ...]:
        return tuple(map(self._mechanics.by_node, shapes[: self._count]))


def _design_of(problem: TrussProblem, given: Any) -> TrussDesign:
    """A design as it is, areas in any form that a problem takes, or else the problem's own."""
    design = (
        given
        if isinstance(given, TrussDesign)
        else (problem if given is None else replace(problem, areas=given)).given_design
    )
    if design is None:
        raise InputError("there is no design to analyse; give the areas, or solve and analyse the result", "areas")
    if design.truss.node_ids != problem.structure.node_ids or design.truss.dimension != problem.dimension:
        raise InputError("its nodes are not those of the problem; analyse it with its own problem", "design")
    if not (np.isfinite(design.area) & (design.area >= 0)).all():
        raise InputError("an area is negative or not a number; give zero or more", "areas")
    if not design.present.any():
        raise InputError("every area is zero, so there is nothing to analyse; give some", "areas")
    return design if design.load_factor == 1 else replace(design, load_factor=1.0)
