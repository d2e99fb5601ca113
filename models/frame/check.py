"""The independent check of a frame design: every limit of the problem, from the sections alone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from kingpost.models.check import TOLERANCE, Assessment, Check, Ratio, worst
from kingpost.models.errors import InputError, listing
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.limit_analysis import LimitAnalysis
from kingpost.models.frame.parts import PROPERTIES
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.statics import Statics
from kingpost.models.values import Floats

# Up to this share of its squash load, an I-section keeps practically its whole plastic moment.
_SLIGHT_AXIAL = 0.15


def assess(problem: FrameProblem, design: FrameDesign) -> Assessment:
    """The objective, the check and the metrics of a design."""
    frame = problem.structure
    if design.nodes != frame.nodes or list(design.members.items()) != list(frame.members.items()):
        return Assessment(math.nan, Check(failures=("the design's nodes or members are not the problem's",)))
    if (design.properties < 0).any() or np.isinf(design.properties).any():
        return Assessment(math.nan, Check(failures=("a section property is negative or infinite",)))
    metrics: dict[str, Any] = {"members": frame.member_count, "load_factor": design.load_factor}
    if not design.lacking("A"):
        metrics["volume"] = design.volume
        if problem.material.density:
            metrics["mass"] = problem.material.density * design.volume
    if problem.offers and (names := problem.offers.names(problem.offers.find(design.properties))):
        metrics["section_names"] = names
    ratios, failures, warnings = _size_ratios(problem, design), list(_broken_rules(problem, design)), list[str]()
    try:
        if problem.cases and problem.plastic and np.isfinite(problem.stress_limit).all():
            ratios |= _plastic_ratios(problem, design, metrics, warnings)
        if problem.cases and (not problem.plastic or problem.movements.kinds):
            ratios |= _elastic_ratios(problem, design)
    except InputError as error:
        failures.append(error.message)
    objective = metrics.get(problem.goal, math.nan)
    if math.isnan(objective) and not failures:
        failures.append(f"the sections do not determine the {problem.goal}")
    return Assessment(objective, Check(ratios, tuple(failures), tuple(warnings)), metrics)


def _worst_member(problem: FrameProblem, ratios: Floats) -> Ratio:
    return worst(ratios, lambda case, i: f"member {problem.structure.member_ids[i]}, case {problem.cases[case]}")


def _plastic_ratios(
    problem: FrameProblem, design: FrameDesign, metrics: dict[str, Any], warnings: list[str]
) -> dict[str, Ratio]:
    analysis, names = LimitAnalysis(Equilibrium(problem), design), problem.structure.member_ids
    metrics["moment"] = float(analysis.plastic_moment @ problem.structure.lengths)
    metrics["plastic_moments"] = dict(zip(map(str, names), analysis.plastic_moment.tolist(), strict=True))
    axial, bending = analysis.utilisation(*analysis.diagrams())
    if (both := np.flatnonzero(((axial > _SLIGHT_AXIAL) & (bending > 0.99)).any(axis=0))).size:
        members = listing(names[i] for i in both)
        warnings.append(f"axial force may lower the plastic moment of member {members}, which is not allowed for")
    ratios = {"plastic moment": _worst_member(problem, bending)}
    return ratios | ({"squash load": _worst_member(problem, axial)} if design.areas else {})


def _elastic_ratios(problem: FrameProblem, design: FrameDesign) -> dict[str, Ratio]:
    if (design.properties[:3] == 0).any():
        raise InputError("a member has a section of no size")
    statics, movements, ratios = Statics(Equilibrium(problem), design), problem.movements, {}
    if not problem.plastic and (limited := np.isfinite(problem.stress_limit)).any():
        design.require("Z", "a stress limit")
        ratios["stress"] = _worst_member(problem, np.where(limited, statics.stresses / problem.stress_limit, 0.0))
    moved = np.abs(movements.matrix @ statics.displacements.T)
    for kind in dict.fromkeys(movements.kinds):
        own = np.where((np.array(movements.kinds) == kind)[:, None], moved, -1.0)
        ratios[kind] = worst(own, lambda row, case: f"{movements.places[row]}, case {problem.cases[case]}")
    return ratios


def _size_ratios(problem: FrameProblem, design: FrameDesign) -> dict[str, Ratio]:
    def member(position: int) -> str:
        return f"member {problem.structure.member_ids[position]}"

    choices, ratios = problem.choices, {}
    if choices.least.any():
        ratios["area.min"] = worst(choices.least / np.maximum(design["A"], 1e-200), member)
    if np.isfinite(choices.greatest).any():
        ratios["area.max"] = worst(design["A"] / choices.greatest, member)
    return ratios


def _broken_rules(problem: FrameProblem, design: FrameDesign) -> Iterator[str]:
    def differ(first: Floats, second: Floats) -> Any:
        return ~np.isclose(first, second, rtol=TOLERANCE, atol=0, equal_nan=True)

    frame, given = problem.structure, problem.given_design
    if problem.maximizes:
        if given and differ(design.properties, given.properties).any():
            yield "the sections are not the given ones"
        return
    if design.load_factor < 1:
        yield "the design claims only a part of the loads"
    for name, group in frame.groups.items():
        sections = design.properties[:, [frame.member_index[member] for member in group]]
        if differ(sections, sections[:, :1]).any():
            yield f"the members of group {name} differ in section"
    if problem.offers:
        if (unlisted := np.flatnonzero(problem.offers.find(design.properties) < 0)).size:
            yield f"member {listing(frame.member_ids[i] for i in unlisted)} has a section that is not in the catalogue"
        return
    lawful = problem.choices.design(frame, design["A"]).properties
    for name, odd in zip(PROPERTIES, differ(design.properties, lawful) & ~np.isnan(lawful), strict=True):
        if odd.any():
            yield f"{name} of member {listing(frame.member_ids[i] for i in np.flatnonzero(odd))} is not its family's"
