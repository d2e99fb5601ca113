"""The analyses of one design on one factorisation, each made once, and what they need of the problem."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from kingpost.models.errors import InputError
from kingpost.models.truss.buckling import Buckling, buckling_analysis
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.modes import Modes, modal_analysis
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.repeated import clusters
from kingpost.models.truss.sensitivities import StaticResponse
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.values import Bools, Floats, IdMap

Spectrum = TypeVar("Spectrum", Modes, Buckling)


class Mechanics:
    """Raises `MechanismError` at once if a load case is not carried."""

    def __init__(self, problem: TrussProblem, design: TrussDesign) -> None:
        self.problem, self.design = problem, design
        self.stiffness = Stiffness(problem, design)
        self.statics = static_analysis(self.stiffness)
        self._modes: dict[int, Modes] = {}
        self._buckling: dict[tuple[int, int], Buckling] = {}

    @cached_property
    def response(self) -> StaticResponse:
        return StaticResponse(self.stiffness)

    def require_modulus(self) -> None:
        if self.problem.material.E is None:
            raise InputError("is missing; give it", "material.E")

    def modes(self, count: int) -> Modes:
        """At least the lowest `count` where there are so many, and every copy of the last."""
        self.require_modulus()
        problem = self.problem
        if problem.material.density is None:
            raise InputError("is missing; give it, or 0 for massless members", "material.density")
        if not problem.material.density and not problem.nodal_mass[~problem.fixed.all(axis=1)].any():
            raise InputError("nothing that can move has mass; add masses or a density", "masses")
        if count not in self._modes:
            self._modes[count] = _whole(count, lambda n: modal_analysis(self.stiffness, n), lambda m: m.eigenvalues)
        return self._modes[count]

    def buckling(self, case: int, count: int) -> Buckling:
        """Likewise the buckling factors of one case."""
        self.require_modulus()
        if (case, count) not in self._buckling:
            forces = self.statics.forces[case]
            found = _whole(count, lambda n: buckling_analysis(self.stiffness, forces, n), lambda b: b.factors)
            self._buckling[case, count] = found
        return self._buckling[case, count]

    def by_member(self, values: Floats) -> IdMap[float]:
        """Of the members that are present."""
        rows = zip(self.design.truss.member_ids, (values + 0.0).tolist(), self.design.present, strict=True)
        return IdMap((name, value) for name, value, present in rows if present)

    def by_node(self, vectors: Floats, chosen: Bools | bool = True) -> IdMap[tuple[float, ...]]:
        """Of the chosen nodes that are in use."""
        rows = zip(self.design.truss.node_ids, (vectors + 0.0).tolist(), self.stiffness.in_use & chosen, strict=True)
        return IdMap((name, tuple(vector)) for name, vector, shown in rows if shown)


def _whole(count: int, lowest: Callable[[int], Spectrum], values: Callable[[Spectrum], Floats]) -> Spectrum:
    """Ask for more until the cluster of the last one wanted has ended."""
    asked = count + 3 if count else 0
    try:
        while len(values(found := lowest(asked))) == asked > 0 and clusters(values(found))[-1][0] < count:
            if not values(found)[-1]:  # Mechanisms may be thousands, and their eigenvalue stays 0.
                break
            asked *= 2
    except (np.linalg.LinAlgError, RuntimeError):
        raise InputError(
            "the truss is too close to a mechanism for its eigenvalues; thicken its thinnest members"
        ) from None
    return found
