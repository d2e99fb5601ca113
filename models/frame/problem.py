"""A plane frame problem as the user states it, and the same data as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from kingpost.models.catalogue import Offers
from kingpost.models.check import Assessment
from kingpost.models.display import problem_html, problem_repr
from kingpost.models.errors import InputError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.features import features_of
from kingpost.models.frame.parts import PROPERTIES, Aim, FrameLimits, MemberLoad, Section, several
from kingpost.models.frame.reading import as_table, by_case, nodal_load, read_sections
from kingpost.models.frame.spans import Loading, Spans
from kingpost.models.frame.tables import Choices, Movements, by_position, fixed_freedoms, nodes_of
from kingpost.models.truss.parts import Material
from kingpost.models.truss.structure import MOST_NODE_CASES, Truss
from kingpost.models.values import (
    Bools,
    Floats,
    Id,
    IdMap,
    by_id,
    keyword,
    mapping,
    non_negative,
    part,
    plain,
    read_only,
    require_at_most,
    settle,
    vector,
    with_structure,
)

_HINGES = {"start": (True, False), "end": (False, True), "both": (True, True), "none": (False, False)}


@dataclass(frozen=True)
class FrameProblem:
    """A rigid-jointed plane frame with its supports, loads and limits. The fields mirror a problem file.

    Wherever a node is expected a selector such as "y=0" will do, and wherever a member is, a group.
    """

    kind: ClassVar[str] = "frame"

    structure: Truss
    _: KW_ONLY
    supports: Mapping[Any, str] = field(default_factory=dict)
    hinges: Mapping[Any, str] = field(default_factory=dict)
    loads: Mapping[Any, Mapping[Any, Sequence[float]]] = field(default_factory=dict)
    """By case and node: [x, y], or [x, y, anticlockwise moment]."""
    member_loads: Mapping[Any, Mapping[Any, Any]] = field(default_factory=dict)
    material: Material = field(default_factory=Material)
    design: Aim = field(default_factory=Aim)
    """This and `limits` are given as the dicts that a file would hold."""
    limits: FrameLimits = field(default_factory=FrameLimits)
    sections: Section | Mapping[Any, Any] | None = None
    """A given design: one section for all, or a table by member or group."""
    gravity: Sequence[float] | None = None
    title: str = ""
    units: str = ""

    __repr__ = problem_repr
    _repr_html_ = problem_html

    def __post_init__(self) -> None:
        if not isinstance(self.structure, Truss) or self.structure.dimension != 2 or not self.structure.members:
            raise InputError("a frame is plane and has members; give Truss(nodes, members) with nodes [x, y]", "nodes")
        hinges = mapping(self.hinges, "hinges")
        settle(
            self,
            supports=IdMap(mapping(self.supports, "supports")),
            hinges=IdMap({name: keyword(ends, f"hinges.{name}", _HINGES) for name, ends in hinges.items()}),
            loads=by_case(self.loads, "loads", nodal_load),
            member_loads=by_case(self.member_loads, "member_loads", lambda row, key: several(MemberLoad, row, key)),
            material=part(Material, self.material, "material"),
            design=part(Aim, as_table(self.design), "design"),
            limits=part(FrameLimits, as_table(self.limits), "limits"),
            sections=None if self.sections is None else read_sections(self.sections),
            gravity=None if self.gravity is None else vector(self.gravity, "gravity", 2),
        )
        if self.gravity and self.material.density is None:
            raise InputError("has nothing to pull on; give material.density", "gravity")
        require_at_most(len(self.cases) * len(self.structure.coordinates), MOST_NODE_CASES, "cases × nodes", "loads")
        # Resolving every name now puts a mistake's error where the problem is built.
        for name in ("fixed", "hinged", "loading", "stress_limit", "movements", "offers", "choices", "given_design"):
            getattr(self, name)

    @property
    def cases(self) -> tuple[Id, ...]:
        """The names of the load cases. Self-weight alone makes one."""
        return tuple({**self.loads, **self.member_loads}) or (("self-weight",) if self.gravity else ())

    @cached_property
    def fixed(self) -> Bools:
        """Shape (nodes, 3): x, y and rotation."""
        return read_only(fixed_freedoms(self.structure, self.supports))

    @cached_property
    def hinged(self) -> Bools:
        """Shape (members, 2)."""
        hinged = np.zeros(self.structure.ends.shape, dtype=bool)
        for member, ends in by_position(self.structure, self.hinges, "hinges"):
            hinged[member] = _HINGES[ends]
        return read_only(hinged)

    @cached_property
    def load(self) -> Floats:
        """The loads at nodes, shape (cases, nodes, 3)."""
        load = np.zeros((len(self.cases), *self.fixed.shape))
        for position, (case, forces) in enumerate(self.loads.items()):
            for node, force in forces.items():
                load[position, nodes_of(self.structure, node, f"loads.{case}.{node}"), : len(force)] += force
        return read_only(load)

    @cached_property
    def spans(self) -> Spans:
        loads = [
            (self.cases.index(case), member, load)
            for case, table in self.member_loads.items()
            for member, row in by_position(self.structure, table, f"member_loads.{case}")
            for load in row
        ]
        return Spans(self.structure, loads, np.array(self.gravity or (0.0, 0.0)) * (self.material.density or 0.0))

    @cached_property
    def loading(self) -> Loading:
        """All loads but self-weight."""
        return self.spans.applied(self.load)

    def loading_on(self, design: FrameDesign) -> Loading:
        """The loads that a design claims to carry, and its own weight."""
        area = design.require("A", "self-weight") if self.spans.gravity.any() else design["A"]
        return self.loading * design.load_factor + self.spans.weight(area)

    @cached_property
    def stress_limit(self) -> Floats:
        """By member; infinite where there is none."""
        limit = np.full(self.structure.member_count, self.limits.stress or np.inf)
        for member, row in by_position(self.structure, self.limits.members, "limits.members"):
            limit[member] = row.stress or limit[member]
        return read_only(limit)

    @cached_property
    def movements(self) -> Movements:
        return Movements.of(self.structure, self.fixed, self.limits)

    @cached_property
    def choices(self) -> Choices:
        return Choices.of(self.structure, self.design)

    @cached_property
    def offers(self) -> Offers | None:
        """The sections open to each group, if there are catalogues."""
        own = [(i, row.catalogue) for i, row in by_position(self.structure, self.design.members, "design.members")]
        if not self.design.catalogue and not any(catalogue for _, catalogue in own):
            return None
        choices = self.choices
        offers = Offers.of(self.structure, self.design.catalogue, own, (choices.least, choices.greatest))
        if offers.removable.any():
            raise InputError("offers the area 0, but a frame keeps all its members; remove it", "design.catalogue")
        return offers.completed(choices.factor, choices.power)

    @cached_property
    def given_design(self) -> FrameDesign | None:
        frame = self.structure
        if self.sections is None:
            return None
        if isinstance(self.sections, Section):
            return FrameDesign.of(frame, dict.fromkeys(frame.members, self.sections))
        return FrameDesign.of(
            frame, {frame.member_ids[i]: row for i, row in by_position(frame, self.sections, "sections")}
        )

    @property
    def goal(self) -> str:
        """The objective. Unstated, it is the collapse factor of given sections, else the volume, else Σ L·Mp."""
        aim = self.design
        if stated := aim.minimize or aim.maximize:
            return stated
        if self.sections is not None and aim == Aim(behaviour=aim.behaviour):
            return "load_factor"
        sized = self.offers or not np.isnan(self.choices.factor[1:]).all()
        return "moment" if aim.behaviour == "plastic" and not sized else "volume"

    @property
    def maximizes(self) -> bool:
        return self.goal == "load_factor"

    @property
    def plastic(self) -> bool:
        return self.design.behaviour == "plastic" or self.goal in ("load_factor", "moment")

    @property
    def cost_per_volume(self) -> float:
        return (self.material.density or 0.0) if self.goal == "mass" else 1.0

    @property
    def features(self) -> frozenset[str]:
        return features_of(self)

    def require_solvable(self) -> None:
        from kingpost.models.frame.wellposed import require_solvable

        require_solvable(self)

    def assess(self, design: FrameDesign) -> Assessment:
        """The objective and the independent check of a design."""
        from kingpost.models.frame.check import assess

        return assess(self, design)

    def infeasibility_hint(self) -> str:
        if self.maximizes:
            return "the frame cannot carry its own weight; strengthen it"
        if self.offers:
            largest = FrameDesign(self.structure, self.offers.table[self.structure.group_of, -1].T)
            faults = "".join(f"with the largest sections, {fault}; " for fault in self.assess(largest).check.faults[:1])
            return f"{faults}add larger sections to design.catalogue, relax the limits, or reduce the loads"
        return "raise design.area.max or limits.stress, or reduce the loads or the self-weight"

    def to_dict(self) -> dict[str, Any]:
        return with_structure(_pruned(plain(self)), self.structure.to_dict())

    def design_from_dict(self, data: Mapping[str, Any]) -> FrameDesign:
        frame, sections = Truss(data["nodes"], data["members"]), by_id(data["sections"], "sections")
        rows = [[sections[member].get(name, np.nan) for member in frame.members] for name in PROPERTIES]
        return FrameDesign(frame, np.array(rows), non_negative(data.get("load_factor", 1.0), "load_factor"))


def _pruned(document: dict[str, Any]) -> dict[str, Any]:
    """Without the empty tables that defaults leave."""
    for table in (document["design"], *document["design"].get("members", {}).values()):
        if not table["area"]:
            del table["area"]
    return document
