"""The layout of rectangular facilities on a site with roads."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from kingpost.models.check import Assessment
from kingpost.models.display import problem_html, problem_repr
from kingpost.models.errors import InputError, suggestion
from kingpost.models.site import check
from kingpost.models.site.ground import Ground, map_rows
from kingpost.models.site.parts import Facility, Placement, SiteLayout, SiteWeights
from kingpost.models.values import Floats, Id, IdMap, as_id, mapping, non_negative, part, read_only, settle

MOST_FACILITIES = 100


@dataclass(frozen=True, repr=False)
class SiteProblem:
    """Place facilities without overlap, with their doors near a road and their centroids near each other."""

    map: Sequence[str]
    """Text, or a list of rows: . is free ground, # road and x unusable."""
    facilities: Mapping[Id, Facility]
    """By name, a `Facility` or just (height, width)."""
    _: KW_ONLY
    weights: SiteWeights = field(default_factory=SiteWeights)
    pairs: Mapping[Any, Any] = field(default_factory=dict)
    """Factors on the squared distances of pairs, as {(a, b): factor} or {a: {b: factor}}. Other pairs have 1."""
    title: str = ""
    units: str = ""

    kind: ClassVar[str] = "site"
    goal: ClassVar[str] = "cost"
    maximizes: ClassVar[bool] = False

    def __post_init__(self) -> None:
        settle(
            self,
            map=map_rows(self.map),
            facilities=_facilities(self.facilities),
            weights=part(SiteWeights, self.weights, "weights"),
            title=str(self.title),
            units=str(self.units),
        )
        settle(self, pairs=_pairs(self.pairs, self.facilities))
        self._require_room()

    def _require_room(self) -> None:
        fixed: dict[Id, check.Box] = {}
        for name, facility in self.facilities.items():
            if facility.at:
                fixed[name] = (facility.at[0] - 1, facility.at[1] - 1, *facility.size)
        if faults := check.failures(self, fixed):
            raise InputError(f"the fixed building {faults[0]}; change its `at` or the map", "facilities")
        for name, facility in self.facilities.items():
            if not facility.at and not any(self.ground.fits(*shape).any() for shape in facility.shapes):
                height, width = facility.size
                may_turn = not facility.rotate and self.ground.fits(width, height).any()
                raise InputError(
                    f"fits nowhere: the map has no free rectangle of {height} × {width} cells; "
                    + ("let it rotate" if may_turn else "make it smaller or free more ground"),
                    f"facilities.{name}",
                )

    @cached_property
    def ground(self) -> Ground:
        return Ground(self.map, self.facilities)

    @cached_property
    def pair_weights(self) -> Floats:
        """The factors on squared distances, as a symmetric matrix in the order of the facilities."""
        index = {name: position for position, name in enumerate(self.facilities)}
        matrix = 1 - np.eye(len(index))
        for first, row in self.pairs.items():
            for second, weight in row.items():
                matrix[index[first], index[second]] = matrix[index[second], index[first]] = weight
        return read_only(matrix)

    @property
    def shortage(self) -> str | None:
        """Why no layout exists, if counting cells shows it."""
        needed = sum(facility.size[0] * facility.size[1] for facility in self.facilities.values())
        free = int(self.ground.free.sum())
        return f"the facilities cover {needed} cells and only {free} are free" if needed > free else None

    @property
    def features(self) -> frozenset[str]:
        facilities = self.facilities.values()
        asked = {
            "minimize cost": True,
            "fixed buildings": any(facility.at for facility in facilities),
            "fixed orientations": not all(facility.rotate for facility in facilities),
            "pair weights": bool(self.pairs),
        }
        return frozenset(name for name, present in asked.items() if present)

    def require_solvable(self) -> None:
        """Every site problem has a cost to minimise."""

    def assess(self, design: SiteLayout | Mapping[Id, Any]) -> Assessment:
        """The cost, its three terms and the check of a layout, or of a table of placements."""
        return check.assess(self, design if isinstance(design, SiteLayout) else SiteLayout(design))

    def layout_of(self, places: Iterable[Sequence[int]]) -> SiteLayout:
        """From each facility's rotation (0 or 1), row and column, counted from 0 as the searches do."""
        placements = (Placement(int(row) + 1, int(column) + 1, bool(turn)) for turn, row, column in places)
        return SiteLayout(dict(zip(self.facilities, placements, strict=True)))

    def infeasibility_hint(self) -> str:
        return "free more ground, or make the facilities fewer or smaller"

    def to_dict(self) -> dict[str, Any]:
        facilities = {str(name): facility.to_dict() for name, facility in self.facilities.items()}
        pairs = {str(a): {str(b): weight for b, weight in row.items()} for a, row in self.pairs.items()}
        document = {
            "title": self.title,
            "units": self.units,
            "map": "".join(f"{row}\n" for row in self.map),
            "facilities": {name: keys if len(keys) > 1 else keys["size"] for name, keys in facilities.items()},
            "weights": asdict(self.weights),
            "pairs": pairs,
        }
        return {key: value for key, value in document.items() if value}

    def design_from_dict(self, data: Mapping[str, Any]) -> SiteLayout:
        layout = SiteLayout(data["layout"])
        check.boxes_of(self, layout)
        return layout

    __repr__ = problem_repr
    _repr_html_ = problem_html


def _facilities(value: object) -> IdMap[Facility]:
    given = mapping(value, "facilities")
    if not given:
        raise InputError("is empty; add one, such as office = [5, 5]", "facilities")
    if len(given) > MOST_FACILITIES:
        raise InputError(f"has {len(given)} entries, and the limit is {MOST_FACILITIES}; merge some", "facilities")
    full = {name: item if isinstance(item, Facility | Mapping) else {"size": item} for name, item in given.items()}
    return IdMap({name: part(Facility, item, f"facilities.{name}") for name, item in full.items()})


def _pairs(value: object, facilities: Mapping[Id, Facility]) -> IdMap[IdMap[float]]:
    table: dict[Id, dict[Id, float]] = {}
    for first, second, weight in _pair_entries(value):
        key = f"pairs.{first}.{second}"
        for name in (first, second):
            if name not in facilities:
                raise InputError(f"there is no facility {name!r}; {suggestion(name, facilities)}", key)
        if first == second:
            raise InputError("pairs a facility with itself; name two different ones", key)
        if second in table.get(first, ()) or first in table.get(second, ()):
            raise InputError("is given twice, as the order of a pair does not matter; keep one", key)
        table.setdefault(first, {})[second] = non_negative(weight, key)
    return IdMap({name: IdMap(row) for name, row in table.items()})


def _pair_entries(value: object) -> Iterator[tuple[Id, Id, object]]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table such as office.packing = 3, got {value!r:.60}", "pairs")
    for key, item in value.items():
        if isinstance(key, tuple) and len(key) == 2:
            yield as_id(key[0], "pairs"), as_id(key[1], "pairs"), item
        elif isinstance(item, Mapping):
            yield from ((as_id(key, "pairs"), name, weight) for name, weight in mapping(item, f"pairs.{key}").items())
        else:
            raise InputError("does not name two facilities; write office.packing = 3", f"pairs.{key}")
