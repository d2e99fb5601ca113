"""The derivatives of an analysis by id: by member area, or by node coordinates."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, cast, get_args

import numpy as np
from scipy import sparse

from kingpost.models.errors import InputError, MechanismError, listing, suggestion
from kingpost.models.selectors import AXES
from kingpost.models.truss.buckling import factor_couplings
from kingpost.models.truss.mechanics import Mechanics
from kingpost.models.truss.modal_sensitivities import (
    bordered_mode_derivatives,
    eigenvalue_couplings,
    expanded_mode_derivatives,
)
from kingpost.models.truss.modes import Modes
from kingpost.models.truss.repeated import clusters, splitting_rates
from kingpost.models.truss.sensitivities import Way
from kingpost.models.truss.shape_sensitivities import ShapeDerivatives
from kingpost.models.values import Floats, Id, IdMap, Ints, as_id, count, keyword, mapping, number, positive, vector

Couplings = Callable[[Floats, Floats, Floats], Floats]


class Derivatives(ABC):
    """Each method returns a table by design variable, or one number if a change was given as `along`.

    `case` may be left out where there is only one. Modes are counted from 1.
    """

    def __init__(self, mechanics: Mechanics, along: Floats | None, way: str | None) -> None:
        self._mechanics, self._along = mechanics, along
        self._way = None if way is None else cast("Way", keyword(way, "way", get_args(Way)))
        self._response, self._truss = mechanics.response, mechanics.design.truss

    def volume(self) -> Any:
        return self._answer(self._volume())

    def displacement(self, node: Id, axis: str, case: Id | None = None) -> Any:
        self._mechanics.require_modulus()
        axes, stiffness = AXES[: self._truss.dimension], self._mechanics.stiffness
        place = _position(node, "node", self._truss.node_ids, stiffness.in_use)
        dofs = np.flatnonzero(stiffness.dofs == place * len(axes) + axes.index(keyword(axis, "axis", axes)))
        return self._answer(self._displacements(self._case(case), dofs).sum(axis=0))

    def stress(self, member: Id, case: Id | None = None) -> Any:
        return self._answer(self._stresses(self._case(case), self._member(member))[0])

    def force(self, member: Id, case: Id | None = None) -> Any:
        return self._answer(self._forces(self._case(case), self._member(member))[0])

    def compliance(self, case: Id | None = None) -> Any:
        self._mechanics.require_modulus()
        return self._answer(self._compliances()[self._case(case)])

    def eigenvalue(self, mode: int = 1) -> Any:
        """Of ω². A repeated one has a derivative only `along` a change, and that is one-sided."""
        modes = self._mechanics.modes(mode := count(mode, "mode", 1))
        return self._of_spectrum(modes.eigenvalues, modes.shapes, mode, self._eigenvalues)

    def frequency(self, mode: int = 1) -> Any:
        modes = self._mechanics.modes(mode := count(mode, "mode", 1))
        _cluster(modes.eigenvalues, mode)
        slope = 1 / (8 * math.pi**2 * (modes.frequencies[mode - 1] or math.inf))
        return self._of_spectrum(
            modes.eigenvalues, modes.shapes, mode, lambda *pairs: slope * self._eigenvalues(*pairs)
        )

    def buckling_factor(self, case: Id | None = None, mode: int = 1) -> Any:
        """With the change of the member forces."""
        buckling = self._mechanics.buckling(position := self._case(case), mode := count(mode, "mode", 1))
        return self._of_spectrum(buckling.factors, buckling.shapes, mode, partial(self._factors, position))

    def _of_spectrum(self, values: Floats, shapes: Floats, mode: int, couplings: Couplings) -> Any:
        equal, along = _cluster(values, mode), self._along
        if along is not None:
            rates = splitting_rates(values[equal], shapes[equal], lambda *pairs: couplings(*pairs) @ along)
            return float(rates[mode - 1 - equal[0]])
        if len(equal) > 1:
            raise InputError(
                f"modes {listing(equal + 1)} share one eigenvalue, which has no gradient; "
                "give a change of the design as `along` for the rates at which they split",
                "mode",
            )
        return self._table(couplings(values[equal], shapes[equal], shapes[equal])[0])

    def _answer(self, gradient: Floats) -> Any:
        return self._table(gradient) if self._along is None else float(gradient @ self._along)

    def _case(self, case: Id | None) -> int:
        if not (cases := self._mechanics.problem.cases):
            raise InputError("there are no loads; add a case", "loads")
        if case is None and len(cases) > 1:
            raise InputError(f"there are several load cases; choose from {listing(cases)}", "case")
        return 0 if case is None else _position(case, "case", cases)

    def _member(self, member: Id) -> Ints:
        return np.array([_position(member, "member", self._truss.member_ids, self._mechanics.design.present)])

    @abstractmethod
    def _table(self, gradient: Floats) -> IdMap[Any]: ...
    @abstractmethod
    def _volume(self) -> Floats: ...
    @abstractmethod
    def _displacements(self, case: int, dofs: Ints) -> Floats: ...
    @abstractmethod
    def _stresses(self, case: int, members: Ints) -> Floats: ...
    @abstractmethod
    def _forces(self, case: int, members: Ints) -> Floats: ...
    @abstractmethod
    def _compliances(self) -> Floats: ...
    @abstractmethod
    def _eigenvalues(self, values: Floats, left: Floats, right: Floats) -> Floats: ...
    @abstractmethod
    def _factors(self, case: int, values: Floats, left: Floats, right: Floats) -> Floats: ...


class AreaDerivatives(Derivatives):
    """Tables are by member, for the members that are present."""

    def __init__(self, mechanics: Mechanics, along: Mapping[Any, float] | None, way: str | None) -> None:
        super().__init__(mechanics, None, way)
        if along is not None:
            self._along = np.zeros(self._truss.member_count)
            for member, change in mapping(along, "along").items():
                self._along[self._member(member)] = number(change, f"along.{member}")

    def mode_shape(self, mode: int = 1, terms: int | None = None) -> Any:
        """By member and node, from the bordered system, or from an expansion in the lowest `terms` modes."""
        mechanics, mode = self._mechanics, count(mode, "mode", 1)
        modes, derive = mechanics.modes(mode), bordered_mode_derivatives
        if len(equal := _cluster(modes.eigenvalues, mode)) > 1:
            raise InputError(
                f"modes {listing(equal + 1)} share one eigenvalue, so their shapes have no derivative", "mode"
            )
        if terms is not None:
            modes, derive = mechanics.modes(terms := count(terms, "terms", mode)), expanded_mode_derivatives
            modes = Modes(modes.eigenvalues[:terms], modes.shapes[:terms])
            if not modes.eigenvalues[0]:
                raise InputError("a mechanism's modes cannot be expanded; leave it out", "terms")
        members = np.flatnonzero(mechanics.design.present if self._along is None else self._along)
        rows = derive(mechanics.stiffness, modes, mode - 1, members)
        if self._along is not None:
            return mechanics.by_node(np.tensordot(self._along[members], rows, 1))
        return IdMap((self._truss.member_ids[i], mechanics.by_node(row)) for i, row in zip(members, rows, strict=True))

    def _table(self, gradient: Floats) -> IdMap[Any]:
        return self._mechanics.by_member(gradient)

    def _volume(self) -> Floats:
        return self._truss.lengths

    def _displacements(self, case: int, dofs: Ints) -> Floats:
        return self._response.displacement_derivatives(case, dofs, self._way)

    def _stresses(self, case: int, members: Ints) -> Floats:
        return self._response.stress_derivatives(case, members, self._way)

    def _forces(self, case: int, members: Ints) -> Floats:
        return self._response.force_derivatives(case, members, self._way)

    def _compliances(self) -> Floats:
        return self._response.compliance_derivatives()

    def _eigenvalues(self, values: Floats, left: Floats, right: Floats) -> Floats:
        return eigenvalue_couplings(self._mechanics.stiffness, values, left, right)

    def _factors(self, case: int, values: Floats, left: Floats, right: Floats) -> Floats:
        return factor_couplings(self._response, case, values, left, right)


class CoordinateDerivatives(Derivatives):
    """Tables are by node, with a component for each axis."""

    def __init__(
        self, mechanics: Mechanics, along: Mapping[Any, Any] | None, way: str | None, step: float | None
    ) -> None:
        if loose := mechanics.stiffness.loose_nodes:
            cause = f"a mechanism has no derivatives by its shape: node {listing(loose)} can move freely"
            raise MechanismError(f"{cause}; add members or supports there", loose)
        super().__init__(mechanics, None if along is None else np.ones(1), way)
        directions = sparse.eye_array(self._truss.coordinates.size)
        if along is not None:
            directions = np.zeros((1, *self._truss.coordinates.shape))
            for node, move in mapping(along, "along").items():
                key = f"along.{node}"
                directions[0, mechanics.problem.select(node, key)] += vector(move, key, self._truss.dimension)
        self._shape = ShapeDerivatives(self._response, directions, None if step is None else positive(step, "step"))

    def _table(self, gradient: Floats) -> IdMap[Any]:
        return self._mechanics.by_node(gradient.reshape(self._truss.coordinates.shape))

    def _volume(self) -> Floats:
        return self._shape.volume()

    def _displacements(self, case: int, dofs: Ints) -> Floats:
        return self._shape.displacements(case, dofs, self._way)

    def _stresses(self, case: int, members: Ints) -> Floats:
        return self._shape.stresses(case, members, self._way)

    def _forces(self, case: int, members: Ints) -> Floats:
        return self._response.area[members, None] * self._stresses(case, members)

    def _compliances(self) -> Floats:
        return self._shape.compliances()

    def _eigenvalues(self, values: Floats, left: Floats, right: Floats) -> Floats:
        return self._shape.eigenvalue_couplings(values, left, right)

    def _factors(self, case: int, values: Floats, left: Floats, right: Floats) -> Floats:
        return self._shape.factor_couplings(case, values, left, right)


def _position(name: object, key: str, names: Sequence[Id], in_use: Any = None) -> int:
    if (label := as_id(name, key)) not in names:
        raise InputError(f"there is no {key} {label!r}; {suggestion(label, names)}", key)
    if in_use is not None and not in_use[names.index(label)]:
        raise InputError(f"{key} {label} is not part of the design; choose one that is", key)
    return names.index(label)


def _cluster(values: Floats, mode: int) -> Ints:
    """The positions of the modes that share this one's eigenvalue."""
    if mode > len(values):
        raise InputError(f"there is no mode {mode}, as the truss has {len(values) or 'none'}", "mode")
    return next(equal for equal in clusters(values) if mode - 1 in equal)
