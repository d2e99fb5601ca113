"""A frame problem's tables, resolved into arrays by node and member."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from kingpost.models.errors import InputError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.parts import PROPERTIES, Aim, FrameLimits
from kingpost.models.selectors import SELECTOR_TOLERANCE, axes_of, select
from kingpost.models.truss.reading import by_member
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Bools, Floats, Id, Ints

FREEDOMS = "xyr"


def nodes_of(frame: Truss, selector: object, key: str) -> Ints:
    return select(selector, frame.node_index, frame.coordinates, key)


def by_position(frame: Truss, table: Mapping[Id, Any], key: str) -> list[tuple[int, Any]]:
    """The rows of `by_member`, as (member's position, value)."""
    return [(frame.member_index[member], value) for member, value, _ in by_member(frame, table, key)]


def fixed_freedoms(frame: Truss, supports: Mapping[Id, Any]) -> Bools:
    fixed = np.zeros((len(frame.nodes), 3), dtype=bool)
    for node, text in supports.items():
        key = f"supports.{node}"
        letters = re.sub(r"[\s,]", "", text.lower()) if isinstance(text, str) else ""
        if not letters or set(letters) - set(FREEDOMS):
            raise InputError(
                f'cannot read {text!r:.60}; write "xy" for a pin, "xyr" for a clamp, "y" for a roller', key
            )
        fixed[nodes_of(frame, node, key)] |= np.array([letter in letters for letter in FREEDOMS])
    return fixed


@dataclass(frozen=True, eq=False)
class Choices:
    """The sections open to each member."""

    least: Floats
    greatest: Floats
    factor: Floats
    """With `power`, the law of each of A, I, Z and Zp; shape (4, members), NaN where there is none."""
    power: Floats

    @classmethod
    def of(cls, frame: Truss, aim: Aim) -> Self:
        least, greatest = np.zeros(frame.member_count), np.full(frame.member_count, np.inf)
        laws = np.full((len(PROPERTIES), frame.member_count, 2), np.nan)
        laws[0] = 1.0
        rows: list[tuple[Any, Any]] = [(slice(None), aim), *by_position(frame, aim.members, "design.members")]
        for members, choice in rows:
            least[members] = least[members] if choice.area.min is None else choice.area.min
            greatest[members] = choice.area.max or greatest[members]
            for row, name in enumerate(PROPERTIES):
                if law := getattr(choice.family, name, None):
                    laws[row, members] = law
        if (crossed := np.flatnonzero(least > greatest)).size:
            name = frame.member_ids[crossed[0]]
            raise InputError(f"the least area of member {name} is above its greatest; widen them", "design.members")
        whole = np.nan_to_num(np.vstack([least, greatest, *laws.transpose(0, 2, 1)]))
        for label, group in frame.groups.items():
            if np.ptp(whole[:, [frame.member_index[member] for member in group]], axis=1).any():
                raise InputError(
                    f"differs within group {label}, which has one section; name the group", "design.members"
                )
        return cls(least, greatest, laws[..., 0], laws[..., 1])

    def design(self, frame: Truss, area: Floats) -> FrameDesign:
        return FrameDesign(frame, self.factor * area**self.power)


@dataclass(frozen=True, eq=False)
class Movements:
    """Limits on the nodal displacements u, as |matrix u| ≤ 1."""

    matrix: sparse.csr_array
    kinds: list[str]
    places: list[str]
    limits: list[float]
    """As the problem states them."""

    @classmethod
    def of(cls, frame: Truss, fixed: Bools, limits: FrameLimits) -> Self:
        rows = [*_displacements(frame, limits), *_drifts(frame, fixed, limits)]
        entries = [(row, *term) for row, (_, _, _, terms) in enumerate(rows) for term in terms.items()]
        *places, values = np.array(entries).reshape(-1, 3).T
        matrix = sparse.csr_array((values, np.array(places, dtype=np.intp)), shape=(len(rows), fixed.size))
        return cls(matrix, [row[0] for row in rows], [row[1] for row in rows], [row[2] for row in rows])


def _displacements(frame: Truss, limits: FrameLimits) -> Iterator[tuple[str, str, float, dict[int, float]]]:
    key = "limits.displacement"
    for limit in limits.displacement:
        for selector in limit.nodes or frame.nodes:
            for node in nodes_of(frame, selector, f"{key}.nodes"):
                for axis in axes_of("xy" if limit.axes is None else limit.axes, 2, f"{key}.axes"):
                    place = f"node {frame.node_ids[node]} along {FREEDOMS[axis]}"
                    yield "displacement", place, limit.max, {3 * node + axis: 1 / limit.max}


def _drifts(frame: Truss, fixed: Bools, limits: FrameLimits) -> Iterator[tuple[str, str, float, dict[int, float]]]:
    key, points = "limits.drift", frame.coordinates
    level = SELECTOR_TOLERANCE * np.ptp(points, axis=0).max()
    for limit in limits.drift:
        if limit.between:
            ends = [nodes_of(frame, node, f"{key}.between") for node in limit.between]
            if len(ends[0]) > 1 or len(ends[1]) > 1:
                raise InputError("names more than two nodes; give two ids", f"{key}.between")
            pairs = [(int(ends[0][0]), int(ends[1][0]))]
        elif not (pairs := list(_storeys(frame, fixed))):
            raise InputError("no member is vertical; name the nodes, as { max = 0.005, between = [1, 2] }", key)
        for low, high in pairs:
            place = f"nodes {frame.node_ids[low]} and {frame.node_ids[high]}"
            if (height := abs(points[high, 1] - points[low, 1])) <= level:
                raise InputError(f"{place} are level; choose nodes at two heights", f"{key}.between")
            yield "drift", place, limit.max, {3 * high: 1 / (limit.max * height), 3 * low: -1 / (limit.max * height)}


def _storeys(frame: Truss, fixed: Bools) -> Iterator[tuple[int, int]]:
    """The foot and head of each run of vertical members that no other member or support interrupts."""
    vertical = np.abs(frame.spans[:, 0]) <= 1e-3 * frame.lengths
    above = dict(np.where(frame.spans[:, 1:] > 0, frame.ends, frame.ends[:, ::-1])[vertical].tolist())
    floors = {*frame.ends[~vertical].ravel().tolist(), *np.flatnonzero(fixed.any(axis=1)).tolist()}
    passed = (set(above) & set(above.values())) - floors
    for foot, head in above.items():
        if foot not in passed:
            while head in passed:
                head = above[head]
            yield foot, head
