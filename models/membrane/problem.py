"""A membrane problem as the user states it, and the same data as arrays."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array

from kingpost.models.check import Assessment
from kingpost.models.display import problem_html, problem_repr
from kingpost.models.errors import InputError
from kingpost.models.membrane.design import MembraneDesign
from kingpost.models.membrane.mesh import Mesh
from kingpost.models.membrane.parts import Fabric, MembraneAim
from kingpost.models.membrane.seams import panels, seam_edges
from kingpost.models.membrane.surface import Surface
from kingpost.models.membrane.symmetry import Mirror, movement_basis
from kingpost.models.values import Bools, Floats, Ints, part, plain, read_only, settle

_GOALS = {"minimal": "mean_error", "least-area": "area", "given": "area"}


@dataclass(frozen=True)
class MembraneProblem:
    """A fabric surface on a rigid frame. The fields mirror a problem file, and may be given as its dicts."""

    kind: ClassVar[str] = "membrane"

    surface: Surface
    """A `Mesh` will do, if there are no seams."""
    _: KW_ONLY
    material: Fabric = field(default_factory=Fabric)
    design: MembraneAim = field(default_factory=MembraneAim)
    title: str = ""
    units: str = ""

    __repr__ = problem_repr
    _repr_html_ = problem_html

    def __post_init__(self) -> None:
        given: object = self.surface
        settle(
            self,
            surface=part(Surface, {"mesh": given} if isinstance(given, Mesh) else given, "surface"),
            material=part(Fabric, self.material, "material"),
            design=part(MembraneAim, self.design, "design"),
        )
        if self.design.prestress and not (self.material.E or self.material.E_warp):
            raise InputError("is missing; a prestress needs E, or E_warp, E_weft and G", "material.E")
        # Resolving every name now puts a mistake's error where the problem is built.
        for name in ("panel_of", "mirrors"):
            getattr(self, name)

    @property
    def mesh(self) -> Mesh:
        """The starting surface. Its boundary is the frame."""
        return self.surface.start

    @cached_property
    def seams(self) -> tuple[Ints, ...]:
        """For each seam, its edges as positions in `mesh.edges`."""
        given = enumerate(self.surface.seams)
        return tuple(read_only(seam_edges(self.mesh, seam, f"surface.seams.{i}")) for i, seam in given)

    @cached_property
    def on_seam(self) -> Bools:
        """By vertex."""
        on_seam = np.zeros(len(self.mesh.vertices), dtype=bool)
        for edges in self.seams:
            on_seam[self.mesh.edges[edges]] = True
        return read_only(on_seam)

    @cached_property
    def panel_of(self) -> Ints:
        """By triangle, from 0."""
        return read_only(panels(self.mesh, self.seams))

    @property
    def panel_count(self) -> int:
        return int(self.panel_of.max()) + 1

    @cached_property
    def directions(self) -> Floats:
        """The unit vector along which each vertex moves; zeros on the boundary and wherever else it stays."""
        return read_only(self.surface.directions())

    @cached_property
    def mirrors(self) -> tuple[Mirror, ...]:
        directions = self.directions
        return tuple(Mirror.of(self.mesh, directions, plane) for plane in self.surface.symmetry)

    @cached_property
    def basis(self) -> csr_array:
        """Shape (3 · vertices, independent movements). Every surface allowed is `moved` of some movements."""
        return movement_basis(self.directions, self.mirrors)

    def moved(self, movements: Floats) -> Floats:
        """The vertices after the independent movements, which are lengths."""
        return np.asarray(self.mesh.vertices + (self.basis @ movements).reshape(-1, 3))

    @property
    def goal(self) -> str:
        return _GOALS.get(self.design.target, "gaussian_error")

    @property
    def maximizes(self) -> bool:
        return False

    @property
    def features(self) -> frozenset[str]:
        aim = self.design
        asked = {
            f"{aim.target} surface": True,
            "an area constraint": aim.constraint == "area",
            "symmetry": self.surface.symmetry,
            "cutting patterns": aim.prestress,
            "pattern optimisation": aim.movement,
        }
        return frozenset(name for name, present in asked.items() if present)

    def require_solvable(self) -> None:
        if self.design.target != "given" and not self.basis.shape[1]:
            cure = "check surface.move and surface.symmetry" if self.mesh.interior.size else "refine the mesh"
            raise InputError(f"has no vertex off the boundary that can move; {cure}", "surface")
        if self.design.prestress:
            from kingpost.models.membrane.pattern_panels import discs

            discs(self)

    def assess(self, design: MembraneDesign) -> Assessment:
        """The objective and the independent check of a design."""
        from kingpost.models.membrane.check import assess

        return assess(self, design)

    def infeasibility_hint(self) -> str:
        return "change the frame, or raise design.movement"

    def to_dict(self) -> dict[str, Any]:
        tables = {"title": self.title, "units": self.units, "surface": self.surface.to_dict()}
        tables |= {"material": plain(self.material), "design": {"target": self.design.target} | plain(self.design)}
        return {key: value for key, value in tables.items() if value}

    def design_from_dict(self, data: Mapping[str, Any]) -> MembraneDesign:
        return MembraneDesign.from_dict(data)
