"""Checked reading of the loads and of the tables by member that a user gives."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from kingpost.models.errors import InputError, listing, suggestion
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Id, IdMap, by_id, mapping, non_negative, sequence, vector

if TYPE_CHECKING:
    from kingpost.models.truss.cloud import NodeCloud
    from kingpost.models.truss.grid import Grid
    from kingpost.models.truss.problem import TrussProblem


def read_loads(given: object, dimension: int) -> IdMap[IdMap[tuple[float, ...]]]:
    loads = {}
    for case, rows in mapping(given, "loads").items():
        key = f"loads.{case}"
        if not isinstance(rows, Mapping):
            raise InputError("loads belong in a named case; write [loads.NAME], then node = [x, y]", key)
        forces = mapping(rows, key)
        loads[case] = IdMap({node: vector(force, f"{key}.{node}", dimension) for node, force in forces.items()})
    return IdMap(loads)


def read_areas(problem: "TrussProblem", given: object) -> IdMap[float]:
    names = problem.truss.member_ids
    if isinstance(given, Real):
        return IdMap(dict.fromkeys(names, non_negative(given, "areas")))
    if not isinstance(given, Mapping):
        if len(row := sequence(given, "areas")) != len(names):
            raise InputError(f"has {len(row)} entries for {len(names)} members; give one each", "areas")
        return IdMap({name: non_negative(area, f"areas.{name}") for name, area in zip(names, row, strict=True)})
    rows = by_member(problem.structure, by_id(given, "areas"), "areas")
    areas = {member: non_negative(area, key) for member, area, key in rows}
    if (missing := [name for name in names if name not in areas]) and isinstance(problem.structure, Truss):
        raise InputError(f"has no area for member {listing(missing)}; give one, or 0 to leave it out", "areas")
    return IdMap({name: areas.get(name, 0.0) for name in names})


def by_member(structure: "Truss | Grid | NodeCloud", table: Mapping[Id, Any], key: str) -> list[tuple[Id, Any, str]]:
    """The rows of a table by member or group, as (member, value, key), a member's own row coming last."""
    if not table:
        return []
    rows: list[tuple[Id, Any, str]] = []
    own: list[tuple[Id, Any, str]] = []
    truss = structure if isinstance(structure, Truss) else structure.named(table, key)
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
