"""The independent check of a truss design: every limit of the problem, from the areas alone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from kingpost.models.catalogue import Offers
from kingpost.models.check import TOLERANCE, Assessment, Check, Ratio, worst
from kingpost.models.errors import MechanismError, listing
from kingpost.models.selectors import AXES
from kingpost.models.truss.buckling_check import buckling_ratios
from kingpost.models.truss.crossings import crossing_pairs, nodes_passed
from kingpost.models.truss.departures import departures
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.limit_analysis import plastic_forces
from kingpost.models.truss.modes import modal_analysis
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness, static_analysis
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Floats, Id, Ints

_MANY_JOINTS = 3


def assess(problem: TrussProblem, design: TrussDesign) -> Assessment:
    """The objective, the check and the metrics of a design."""
    if foreign := next(departures(problem, design), None):
        return Assessment(math.nan, Check(failures=(foreign,)))
    metrics: dict[str, Any] = {"volume": design.volume, "members": int(design.present.sum())}
    if problem.material.density:
        metrics["mass"] = problem.material.density * design.volume
    if problem.offers and (names := problem.offers.names(_places(problem.offers, design))):
        metrics["section_names"] = names
    ratios = _size_ratios(problem, design)
    failures = [*_broken_area_rules(problem, design), *broken_local_rules(problem, design)]
    stiffness = Stiffness(problem, design)
    warnings: list[str] = []
    try:
        ratios |= _static_ratios(stiffness, metrics) | _frequency_ratios(stiffness, metrics)
        ratios |= buckling_ratios(stiffness, metrics, warnings)
    except MechanismError as error:
        failures.append(error.message)
    except (np.linalg.LinAlgError, RuntimeError):
        failures.append("the truss is too close to a mechanism for its frequencies to be computed")
    else:
        if loose := stiffness.loose_nodes:
            warnings.append(_mechanism_warning(problem, design, loose))
    objective = design.load_factor if problem.goal == "load_factor" else metrics.get(problem.goal, math.nan)
    if problem.goal in ("volume", "mass"):
        objective += problem.cost_per_volume * problem.design.joint_cost * float(design.area.sum())
    return Assessment(objective, Check(ratios, tuple(failures), tuple(warnings)), metrics)


def _mechanism_warning(problem: TrussProblem, design: TrussDesign, loose: tuple[Id, ...]) -> str:
    """Joints inside straight chains are counted apart, as they would hide the nodes that matter."""
    truss, present = design.truss, design.present
    pull, cosines = np.zeros(truss.coordinates.shape), (truss.spans / truss.lengths[:, None])[present]
    np.add.at(pull, truss.ends[present], np.stack([cosines, -cosines], axis=1))
    in_chain = (design.degree == 2) & (np.linalg.norm(pull, axis=1) < 1e-6)
    others = [node for node in loose if not in_chain[truss.node_index[node]]]
    start = f"the design {'carries its loads but ' if problem.cases else ''}is a mechanism: "
    if len(loose) - len(others) < _MANY_JOINTS:
        return f"{start}node {listing(loose)} can move freely"
    joints = f"{len(loose) - len(others)} joints inside straight chains"
    return start + (f"node {listing(others)} and {joints} can move freely" if others else f"{joints} can move sideways")


def member_forces(stiffness: Stiffness) -> Floats:
    """The forces that the check judges, shape (cases, members)."""
    return plastic_forces(stiffness) if stiffness.problem.plastic else static_analysis(stiffness).forces


def utilisations(problem: TrussProblem, design: TrussDesign, forces: Floats) -> Floats:
    """Stress over its limit, in the shape of `forces`."""
    tension, compression = problem.stress_limits(design.truss)
    stresses = forces / np.where(design.present, design.area, 1.0)
    return np.maximum(stresses / tension, -stresses / compression) + 0.0


def _size_ratios(problem: TrussProblem, design: TrussDesign) -> dict[str, Ratio]:
    least, greatest = problem.area_bounds
    present = np.flatnonzero(design.present)

    def member(position: int) -> str:
        return f"member {design.truss.member_ids[present[position]]}"

    ratios = {}
    if least:
        ratios["area.min"] = worst(least / design.area[present], member)
    if greatest < math.inf:
        ratios["area.max"] = worst(design.area[present] / greatest, member)
    if problem.limits.volume:
        ratios["volume"] = Ratio(design.volume / problem.limits.volume)
    return ratios


def _places(offers: Offers, design: TrussDesign) -> Ints:
    return offers.find(np.array([[design.areas.get(name, 0.0) for name in offers.structure.members]]))


def _broken_area_rules(problem: TrussProblem, design: TrussDesign) -> Iterator[str]:
    wanted, areas = problem.design, design.areas
    all_needed = not wanted.removable and wanted.area.min and not problem.offers
    if all_needed and (missing := problem.structure.member_count - int(design.present.sum())):
        yield f"{missing} of the members are left out, but they are not removable"
    if offers := problem.offers:
        unlisted = [offers.structure.member_ids[i] for i in np.flatnonzero(_places(offers, design) < 0)]
        if missing := sum(not areas.get(name) for name in unlisted):
            yield f"{missing} of the members are left out, but they are not removable"
        # A merged chain or a rewired member is no candidate, and takes any section of the general catalogue.
        general: list[Any] = [getattr(row, "A", row) for row in wanted.catalogue or ()]
        others = (name for name in areas if name not in offers.structure.members)
        unlisted += [name for name in others if not np.isclose(areas[name], general, rtol=1e-9, atol=0).any()]
        if odd := [name for name in unlisted if areas.get(name)]:
            yield f"member {listing(odd)} has an area that is not in the catalogue"
    if isinstance(problem.structure, Truss):
        for name, members in problem.structure.groups.items():
            sizes = [areas.get(member, 0.0) for member in members]
            if max(sizes) > min(sizes) * (1 + TOLERANCE):
                yield f"the members of group {name} do not share one area"


def broken_local_rules(problem: TrussProblem, design: TrussDesign) -> Iterator[str]:
    """Those on degrees and crossings, which depend only on the members present."""
    truss, degree = design.truss, design.degree
    least, most = problem.degree_bounds
    if (odd := np.flatnonzero((degree > 0) & ((degree < least) | (degree > most)))).size:
        yield f"the degree rule is broken at node {listing(truss.node_ids[node] for node in odd)}"
    if not problem.rules.crossing and design.present.any():
        names = [truss.member_ids[member] for member in np.flatnonzero(design.present)]
        ends = truss.ends[design.present]
        if len(pairs := crossing_pairs(truss.coordinates, ends)):
            yield f"members cross: {listing(f'{names[a]} and {names[b]}' for a, b in pairs)}"
        for member, node in nodes_passed(truss.coordinates, ends):
            if degree[node]:
                yield f"member {names[member]} passes through node {truss.node_ids[node]}, which is in use"
                break


def _static_ratios(stiffness: Stiffness, metrics: dict[str, Any]) -> dict[str, Ratio]:
    problem, design, limits = stiffness.problem, stiffness.design, stiffness.problem.limits
    cases, truss = problem.cases, design.truss
    ratios: dict[str, Ratio] = {}
    if not cases:
        return ratios
    elastic = not problem.plastic or limits.displacement or limits.compliance or problem.goal == "compliance"
    statics = static_analysis(stiffness) if elastic else None
    if "stress limits" in problem.features:
        forces = statics.forces if statics and not problem.plastic else plastic_forces(stiffness)
        ratios["stress"] = worst(
            utilisations(problem, design, forces), lambda k, i: f"member {truss.member_ids[i]}, case {cases[k]}"
        )
    if statics and problem.material.E:
        metrics["compliance"] = float(statics.compliances.max())
        if limits.compliance:
            ratios["compliance"] = worst(statics.compliances / limits.compliance, lambda k: f"case {cases[k]}")
        if limits.displacement:
            ratios["displacement"] = worst(
                np.abs(statics.displacements) / problem.displacement_limit,
                lambda k, node, axis: f"node {truss.node_ids[node]} along {AXES[axis]}, case {cases[k]}",
            )
    return ratios


def _frequency_ratios(stiffness: Stiffness, metrics: dict[str, Any]) -> dict[str, Ratio]:
    problem, limits = stiffness.problem, stiffness.problem.limits
    if not len(problem.eigenvalue_limits) and problem.goal != "frequency":
        return {}
    modes = modal_analysis(stiffness, len(problem.eigenvalue_limits) + 3)
    metrics["frequencies"] = modes.frequencies.tolist()
    metrics["eigenvalues"] = modes.eigenvalues.tolist()
    if modes.eigenvalues.size:
        metrics["frequency"] = metrics["frequencies"][0]
        if modes.eigenvalues[0] == 0:
            raise MechanismError(f"the lowest frequency is zero: node {listing(stiffness.loose_nodes)} can move freely")
    ratios = {}
    for name, wanted, found in (
        ("frequency", limits.frequency, modes.frequencies),
        ("eigenvalue", limits.eigenvalue, modes.eigenvalues),
    ):
        if wanted:
            ratios[name] = worst(np.array(wanted)[: len(found)] / found[: len(wanted)], lambda r: f"mode {r + 1}")
    return ratios
