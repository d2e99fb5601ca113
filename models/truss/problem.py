"""A truss problem as the user states it, and the same data as arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from kingpost.models.catalogue import Offers
from kingpost.models.check import Assessment
from kingpost.models.display import problem_html, problem_repr
from kingpost.models.errors import InputError, listing, suggestion
from kingpost.models.selectors import axes_of, select
from kingpost.models.truss.cloud import NodeCloud
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.grid import Grid
from kingpost.models.truss.parts import Bounds, Design, Limits, Material, Rules, plain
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
    read_only,
    require_at_most,
    sequence,
    settle,
    vector,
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
            loads=IdMap({case: self._read_case(case, rows) for case, rows in mapping(self.loads, "loads").items()}),
            masses=IdMap({node: non_negative(mass, f"masses.{node}") for node, mass in masses.items()}),
            material=part(Material, self.material, "material"),
            design=part(Design, self.design, "design"),
            limits=part(Limits, self.limits, "limits"),
            rules=part(Rules, self.rules, "rules"),
            shape=None if self.shape is None else part(Shape, self.shape, "shape"),
            areas=None if self.areas is None else self._read_areas(self.areas),
            gravity=None if self.gravity is None else vector(self.gravity, "gravity", self.dimension),
            mass_matrix=keyword(self.mass_matrix, "mass_matrix", ("consistent", "lumped")),
        )
        require_at_most(len(self.cases) * len(self.structure.coordinates), MOST_NODE_CASES, "cases × nodes", "loads")
        # Resolving every selector now puts a mistake's error where the problem is built.
        resolved = ("fixed", "load", "nodal_mass", "displacement_limit", "degree_bounds", "_own_stress_limits")
        for name in (*resolved, "shape_space"):
            getattr(self, name)
        require_well_posed(self)

    def _read_case(self, case: Id, rows: object) -> IdMap[tuple[float, ...]]:
        if not isinstance(rows, Mapping):
            raise InputError("loads belong in a named case; write [loads.NAME], then node = [x, y]", f"loads.{case}")
        forces = mapping(rows, f"loads.{case}")
        return IdMap({node: vector(force, f"loads.{case}.{node}", self.dimension) for node, force in forces.items()})

    def _read_areas(self, given: object) -> IdMap[float]:
        names = self.truss.member_ids
        if isinstance(given, Real):
            return IdMap(dict.fromkeys(names, non_negative(given, "areas")))
        if not isinstance(given, Mapping):
            if len(row := sequence(given, "areas")) != len(names):
                raise InputError(f"has {len(row)} entries for {len(names)} members; give one each", "areas")
            return IdMap({name: non_negative(area, f"areas.{name}") for name, area in zip(names, row, strict=True)})
        areas = {
            member: non_negative(area, key) for member, area, key in self._by_member(by_id(given, "areas"), "areas")
        }
        if (missing := [name for name in names if name not in areas]) and isinstance(self.structure, Truss):
            raise InputError(f"has no area for member {listing(missing)}; give one, or 0 to leave it out", "areas")
        return IdMap({name: areas.get(name, 0.0) for name in names})

    def _by_member(self, table: Mapping[Id, Any], key: str) -> list[tuple[Id, Any, str]]:
        """The rows of a table by member or group, as (member, value, key), a member's own row coming last."""
        rows: list[tuple[Id, Any, str]] = []
        own: list[tuple[Id, Any, str]] = []
        if not table:
            return []
        truss = self.structure if isinstance(self.structure, Truss) else self.structure.named(table, key)
        members, groups = truss.members, truss.groups
        for name, value in table.items():
            if name in groups and name in members and groups[name] != (name,):
                raise InputError("names both a member and a group; rename the group", f"{key}.{name}")
            if name in members:
                own.append((name, value, f"{key}.{name}"))
            elif name in groups:
                rows += [(member, value, f"{key}.{name}") for member in groups[name]]
            else:
                raise InputError(f"no such member or group; {suggestion(name, [*groups, *members])}", f"{key}.{name}")
        return rows + own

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
        fixed = np.zeros(self.structure.coordinates.shape, dtype=bool)
        for node, axes in self.supports.items():
            key = f"supports.{node}"
            fixed[self.select(node, key)[:, None], axes_of(axes, self.dimension, key)] = True
        return read_only(fixed)

    @cached_property
    def load(self) -> Floats:
        """Shape (cases, nodes, dimension), without self-weight. Loads at one node add up."""
        load = np.zeros((len(self.cases), *self.fixed.shape))
        for position, (case, forces) in enumerate(self.loads.items()):
            for node, force in forces.items():
                load[position, self.select(node, f"loads.{case}.{node}")] += force
        return read_only(load)

    @property
    def unit_weight(self) -> Floats:
        """The force on a unit volume of member."""
        return np.array([pull * (self.material.density or 0.0) for pull in self.gravity or [0.0] * self.dimension])

    @cached_property
    def nodal_mass(self) -> Floats:
        mass = np.zeros(len(self.fixed))
        for node, amount in self.masses.items():
            mass[self.select(node, f"masses.{node}")] += amount
        return read_only(mass)

    @cached_property
    def displacement_limit(self) -> Floats:
        """Shape (nodes, dimension); infinite where there is none."""
        limit = np.full(self.fixed.shape, np.inf)
        key = "limits.displacement"
        for row in self.limits.displacement:
            chosen = [self.select(node, f"{key}.nodes") for node in row.nodes or ()] or [np.arange(len(limit))]
            axes = range(self.dimension) if row.axes is None else axes_of(row.axes, self.dimension, f"{key}.axes")
            block = np.concatenate(chosen)[:, None], np.array(axes)
            limit[block] = np.minimum(limit[block], row.max)
        return read_only(limit)

    @cached_property
    def degree_bounds(self) -> tuple[Floats, Floats]:
        """The least and most members at each node in use. Later rows of `degree_at` override earlier ones."""
        least, most = np.zeros(len(self.fixed)), np.full(len(self.fixed), np.inf)
        rows: list[tuple[Any, Bounds]] = [(slice(None), self.rules.degree)]
        rows += [(self.select(node, f"rules.degree_at.{node}"), row) for node, row in self.rules.degree_at.items()]
        for nodes, bounds in rows:
            least[nodes] = least[nodes] if bounds.min is None else bounds.min
            most[nodes] = most[nodes] if bounds.max is None else bounds.max
        return read_only(least), read_only(most)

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
        return self._by_member(self.limits.members, "limits.members")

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
        rows = self._by_member(design.members, "design.members")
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
        limits, design = self.limits, self.design
        least, most = self.degree_bounds
        asked = {
            f"{'maximize' if self.maximizes else 'minimize'} {self.goal}": True,
            "plastic behaviour" if self.plastic else "elastic behaviour": True,
            "stress limits": limits.stress or any(row.stress for row in limits.members.values()),
            "limits by member": limits.members,
            "displacement limits": limits.displacement,
            "a compliance limit": limits.compliance,
            "Euler buckling limits": limits.euler,
            "a global buckling limit": limits.buckling,
            "a volume limit": limits.volume,
            "a frequency limit": len(self.eigenvalue_limits) > 0,
            "limits on higher modes": len(self.eigenvalue_limits) > 1,
            "a least area": design.area.min and not design.removable,
            "a least area for removable members": design.area.min and design.removable,
            "a greatest area": design.area.max,
            "removable members": design.removable,
            "a joint cost": design.joint_cost,
            "merged chains": design.merge_chains,
            "moving joints": design.move_joints,
            "shape variables": self.shape,
            "a catalogue": self.offers,
            "groups": isinstance(self.structure, Truss) and self.structure.groups,
            "a crossing rule": not self.rules.crossing,
            "degree rules": least.any() or np.isfinite(most).any(),
            "several load cases": len(self.cases) > 1,
            "self-weight": self.unit_weight.any(),
        }
        return frozenset(name for name, present in asked.items() if present)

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
        rest = {key: value for key, value in plain(self).items() if value != {} and key != "structure"}
        labels = {key: rest.pop(key) for key in ("title", "units") if key in rest}
        return labels | self.structure.to_dict() | rest

    def design_from_dict(self, data: Mapping[str, Any]) -> TrussDesign:
        truss = Truss(data["nodes"], data["members"])
        areas = by_id(data["areas"], "areas")
        area = [non_negative(areas.get(name, 0.0), f"areas.{name}") for name in truss.members]
        return TrussDesign(truss, np.array(area), non_negative(data.get("load_factor", 1.0), "load_factor"))
