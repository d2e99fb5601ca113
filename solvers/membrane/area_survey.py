"""The distinct minimal surfaces that a search has met, and the outcome that they make."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kingpost.formulations.membrane.area import AreaModel, Film
from kingpost.models.membrane.area_check import check_least_area, defect
from kingpost.models.membrane.check import departures
from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.run import Outcome, Run
from kingpost.solvers.membrane.area_newton import stationary, unstable_modes

# Surfaces closer than this share of the mesh's size are the same.
_SAME = 1e-4


@dataclass(frozen=True)
class Found:
    film: Film
    unstable_modes: int


@dataclass
class Survey:
    model: AreaModel
    run: Run
    found: list[Found] = field(default_factory=list)
    collapses: list[tuple[float, str]] = field(default_factory=list)
    """The area at which each descent collapsed, and where."""
    refusal: str | None = None
    """Why the last surface that was whole was no solution."""
    descents: int = 0

    @property
    def stable(self) -> list[Film]:
        """In the order found."""
        return [one.film for one in self.found if not one.unstable_modes]

    def descended(self, film: Film) -> None:
        """Note where a descent ended."""
        self.descents += 1
        if fault := defect(self.model.problem, film.vertices):
            self.collapses.append((self._area(film), fault))
        else:
            self.met(film)
        least = min(map(self._area, self.stable), default=None)
        self.run.report(objective=least, descents=self.descents, surfaces=len(self.found))

    def met(self, film: Film) -> bool:
        """Keep a surface if it is minimal and new, and say whether it was."""
        if not stationary(film) or any(np.abs(film.movements - one.film.movements).max() < _SAME for one in self.found):
            return False
        problem, vertices = self.model.problem, film.vertices
        if faults := departures(problem, vertices) or check_least_area(problem, vertices).faults:
            self.refusal = faults[0]
            return False
        self.found.append(Found(self.model.at(film.movements), unstable_modes(film)))
        return True

    def outcome(self, search: str, **figures: Any) -> Outcome:
        """The smallest stable surface. `search` says in words what was tried."""
        surfaces = [
            {
                "area": self._area(one.film),
                "stable": not one.unstable_modes,
                "unstable_modes": one.unstable_modes,
                "vertices": one.film.vertices.tolist(),
            }
            for one in sorted(self.found, key=lambda one: one.film.area)
        ]
        stable, unstable = len(self.stable), len(self.found) - len(self.stable)
        counts = {"stable_surfaces": stable, "unstable_surfaces": unstable, "collapses": len(self.collapses)}
        metrics = {**counts, **figures, "surfaces": surfaces}
        search = f"{self.run.stopped}; {search}" if self.run.stopped else search
        if not stable:
            return Outcome(None, f"{search} found no stable minimal surface{self._cause()}", metrics=metrics)
        best = min(self.stable, key=lambda film: film.area)
        areas = ", ".join(f"{one['area']:.6g} {'stable' if one['stable'] else 'unstable'}" for one in surfaces[:6])
        listed = f"{len(surfaces)} minimal surface{'s' * (len(surfaces) > 1)}, of area {areas}"
        design = MembraneDesign(best.vertices, self.model.problem.mesh.triangles)
        termination = f"{search} found {listed}{' and more' * (len(surfaces) > 6)}"
        return Outcome(design, termination, metrics=metrics, warnings=self._warnings(best))

    def _area(self, film: Film) -> float:
        return film.area * self.model.problem.mesh.size**2

    def _cause(self) -> str:
        if self.refusal:
            return f": {self.refusal}"
        if not self.collapses or self.run.stopped:
            return ""
        return (
            f": {self.collapses[0][1]}, as a neck does between frames too far apart; "
            "bring them closer, or choose a surface.move whose lines do not meet"
        )

    def _warnings(self, best: Film) -> tuple[str, ...]:
        problem, warnings = self.model.problem, []
        if self.collapses and (lowest := min(self.collapses))[0] < self._area(best):
            warnings.append(f"the area falls further, to {lowest[0]:.6g}, if {lowest[1]}; that is not a solution")
        if problem.mirrors:
            along = ((best.vertices - problem.mesh.vertices) * problem.directions).sum(axis=1) / problem.mesh.size
            if unstable_modes(AreaModel(problem, symmetric=False).at(along[problem.directions.any(axis=1)])):
                warnings.append("the surface is stable only while it is held symmetric; leave out surface.symmetry")
        return tuple(warnings)
