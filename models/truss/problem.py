"""A truss problem as the user states it, and the same data as arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from kingpost.models.catalogue import Offers
from kingpost.models.check import Assessment
from kingpost.models.display import problem_html, problem_repr
from kingpost.models.errors import InputError
from kingpost.models.selectors import select
from kingpost.models.truss.cloud import NodeCloud
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.features import features_of
from kingpost.models.truss.grid import Grid
from kingpost.models.truss.limits import Limits
from kingpost.models.truss.nodal import degree_limits, displacement_limits, fixed_axes, nodal_loads, nodal_masses
from kingpost.models.truss.parts import Design, Material, Rules
from kingpost.models.truss.reading import by_member, read_areas, read_loads
from kingpost.models.truss.shape import Shape
from kingpost.models.truss.structure import MOST_NODE_CASES, Truss
from kingpost.models.truss.wellposed import require_something_to_optimise, require_well_posed
from kingpost.models.values import (
    Bools,
    Floats,
    Id,
    IdMap,
    Ints,
    as_id,
    by_id,
    keyword,
    mapping,
    non_negative,
    part,
    plain,
    require_at_most,
    settle,
    vector,
    with_structure,
)

if TYPE_CHECKING:
    from kingpost.models.truss.shape_space import ShapeSpace


@dataclass(frozen=True)
class TrussProblem:
    """A truss or a ground structure with its supports, loads and limits. The fields mirror a problem file.

    Wherever a node is expected, a selector such as "x=0" or "x=4, y=2" names every node there.
    """

    kind: ClassVar[str] = "truss"

    structure: Truss | Grid | NodeCloud
    _: KW_ONLY
    supports: Mapping[Any, str] = field(default_factory=dict)
    loads: Mapping[Any, Mapping[Any, Sequence[float]]] = field(default_factory=dict)
    masses: Mapping[Any, float] = field(default_factory=dict)
    material: Material = field(default_factory=Material)
    design: Design = field(default_factory=Design)
    limits: Limits = field(default_factory=Limits)
    rules: Rules = field(default_factory=Rules)
    shape: Shape | None = None
    """The node coordinates that are design variables. Selectors everywhere refer to the given places."""
    areas: Mapping[Any, float] | Sequence[float] | float | None = None
    """A given design: one area for all, a list in member order, or a table by member or group."""
    gravity: Sequence[float] | None = None
    """The acceleration that turns the members' mass into self-weight, in every load case."""
    mass_matrix: str = "consistent"
    title: str = ""
    units: str = ""

    __repr__ = problem_repr
    _repr_html_ = problem_html

    def __post_init__(self) -> None:
        if not isinstance(self.structure, Truss | Grid | NodeCloud):
            raise InputError("expected a Truss, a Grid or a NodeCloud", "structure")
        masses = mapping(self.masses, "masses")
        settle(
            self,
            supports=IdMap(mapping(self.supports, "supports")),
            loads=read_loads(self.loads, self.dimension),
            masses=IdMap({node: non_negative(mass, f"masses.{node}") for node, mass in masses.items()}),
            material=part(Material, self.material, "material"),
            design=part(Design, self.design, "design"),
            limits=part(Limits, self.limits, "limits"),
            rules=part(Rules, self.rules, "rules"),
            shape=None if self.shape is None else part(Shape, self.shape, "shape"),
            areas=None if self.areas is None else read_areas(self, self.areas),
            gravity=None if self.gravity is None else vector(self.gravity, "gravity", self.dimension),
            mass_matrix=keyword(self.mass_matrix, "mass_matrix", ("consistent", "lumped")),
        )
        require_at_most(len(self.cases) * len(self.structure.coordinates), MOST_NODE_CASES, "cases × nodes", "loads")
        # Resolving every selector now puts a mistake's error where the problem is built.
        resolved = ("fixed", "load", "nodal_mass", "displacement_limit", "degree_bounds", "_own_stress_limits")
        for name in (*resolved, "shape_space"):
            getattr(self, name)
        require_well_posed(self)

    def select(self, selector: object, key: str = "selector") -> Ints:
        """The positions of the nodes that an id or a selector names."""
        structure, name = self.structure, as_id(selector, key)
        if isinstance(structure, NodeCloud) and name in structure.nodes and name not in structure.node_index:
            raise InputError(f"node {name} lies outside the outline or in a hole; move it into the domain", key)
        return select(selector, self.structure.node_index, self.structure.coordinates, key)

    @property
    def dimension(self) -> int:
        return self.structure.dimension

    @property
    def truss(self) -> Truss:
        """All candidate members."""
        return self.structure if isinstance(self.structure, Truss) else self.structure.truss

    @property
    def cases(self) -> tuple[Id, ...]:
        """The names of the load cases. Self-weight alone makes one."""
        return tuple(self.loads) or (("self-weight",) if self.gravity else ())

    @cached_property
    def fixed(self) -> Bools:
        """Shape (nodes, dimension)."""
        return fixed_axes(self)

    @cached_property
    def load(self) -> Floats:
        """Shape (cases, nodes, dimension), without self-weight. Loads at one node add up."""
        return nodal_loads(self)

    @property
    def unit_weight(self) -> Floats:
        """The force on a unit volume of member."""
        return np.array([pull * (self.material.density or 0.0) for pull in self.gravity or [0.0] * self.dimension])

    @cached_property
    def nodal_mass(self) -> Floats:
        return nodal_masses(self)

    @cached_property
    def displacement_limit(self) -> Floats:
        """Shape (nodes, dimension); infinite where there is none."""
        return displacement_limits(self)

    @cached_property
    def degree_bounds(self) -> tuple[Floats, Floats]:
        """The least and most members at each node in use. Later rows of `degree_at` override earlier ones."""
        return degree_limits(self)

    @cached_property
    def shape_space(self) -> "ShapeSpace | None":
        if self.shape is None:
            return None
        from kingpost.models.truss.shape_space import ShapeSpace

        if not isinstance(self.structure, Truss):
            raise InputError("needs listed nodes and members; list them, or use design.move_joints", "shape")
        for key in ("merge_chains", "move_joints"):
            if getattr(self.design, key):
                raise InputError("cannot stand beside shape, which says how nodes move; keep one", f"design.{key}")
        if self.goal == "load_factor":
            raise InputError("changes the truss, but the collapse factor is that of the given one; remove it", "shape")
        return ShapeSpace.of(self, self.shape)

    @cached_property
    def _own_stress_limits(self) -> list[tuple[Id, Any, str]]:
        return by_member(self.structure, self.limits.members, "limits.members")

    def stress_limits(self, truss: Truss) -> tuple[Floats, Floats]:
        """The tension and compression limits of the members of `truss`; infinite where there is none."""
        tension, compression = np.full((2, truss.member_count), np.inf)
        rows: list[tuple[Any, Any]] = [(slice(None), self.limits.stress)]
        rows += [(truss.member_index[m], row.stress) for m, row, _ in self._own_stress_limits if m in truss.members]
        for members, stress in rows:
            if stress is not None:
                tension[members] = stress.tension or tension[members]
                compression[members] = stress.compression or compression[members]
        return tension, compression

    @property
    def eigenvalue_limits(self) -> Floats:
        """Lower limits on ω² of modes 1, 2, …, from both `frequency` and `eigenvalue`."""
        limits = np.zeros(max(len(self.limits.frequency), len(self.limits.eigenvalue)))
        for row in ([(2 * math.pi * hertz) ** 2 for hertz in self.limits.frequency], self.limits.eigenvalue):
            limits[: len(row)] = np.maximum(limits[: len(row)], row)
        return limits

    @property
    def area_bounds(self) -> tuple[float, float]:
        """The least and greatest area of a member that is present."""
        return self.design.area.min or 0.0, self.design.area.max or math.inf

    @cached_property
    def offers(self) -> Offers | None:
        """The sections open to each group, if there are catalogues."""
        design = self.design
        rows = by_member(self.structure, design.members, "design.members")
        if not design.catalogue and not any(row.catalogue for _, row, _ in rows):
            return None
        own = [(self.truss.member_index[member], row.catalogue) for member, row, _ in rows]
        return Offers.of(self.truss, design.catalogue, own, self.area_bounds, design.removable).by_area()

    @cached_property
    def given_design(self) -> TrussDesign | None:
        return TrussDesign(self.truss, np.array(list(self.areas.values()))) if isinstance(self.areas, IdMap) else None

    @property
    def goal(self) -> str:
        """The objective. Unstated, it is the volume, or the collapse load factor if only a design is given."""
        unasked = self.shape is None and self.design == Design(behaviour=self.design.behaviour)
        only_given = self.areas is not None and unasked
        return self.design.minimize or self.design.maximize or ("load_factor" if only_given else "volume")

    @property
    def maximizes(self) -> bool:
        return self.goal in ("frequency", "load_factor")

    @property
    def plastic(self) -> bool:
        """Whether any forces in equilibrium will do, compatible or not."""
        return self.design.behaviour == "plastic" or self.goal == "load_factor"

    @property
    def cost_per_volume(self) -> float:
        """The objective's value for a unit volume, where that is a volume or a mass."""
        return (self.material.density or 0.0) if self.goal == "mass" else 1.0

    @property
    def features(self) -> frozenset[str]:
        return features_of(self)

    def require_solvable(self) -> None:
        require_something_to_optimise(self)

    def assess(self, design: TrussDesign) -> Assessment:
        """The objective and the independent check of a design."""
        from kingpost.models.truss.check import assess

        return assess(self, design)

    def infeasibility_hint(self) -> str:
        from kingpost.models.truss.hints import infeasibility_hint

        return infeasibility_hint(self)

    def to_dict(self) -> dict[str, Any]:
        return with_structure(plain(self), self.structure.to_dict())

    def design_from_dict(self, data: Mapping[str, Any]) -> TrussDesign:
        truss = Truss(data["nodes"], data["members"])
        areas = by_id(data["areas"], "areas")
        area = [non_negative(areas.get(name, 0.0), f"areas.{name}") for name in truss.members]
        return TrussDesign(truss, np.array(area), non_negative(data.get("load_factor", 1.0), "load_factor"))
