"""The analysis of a given frame, by node and member id."""

import math
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from kingpost.models.check import Check
from kingpost.models.errors import InputError
from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.limit_analysis import LimitAnalysis
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import evaluate
from kingpost.models.frame.statics import Statics
from kingpost.models.values import IdMap


@dataclass(frozen=True, eq=False)
class FrameCase:
    """The response to one load case. Its tables are empty if only the plastic properties are known."""

    displacements: IdMap[list[float]]
    """[x, y, anticlockwise rotation] by node."""
    forces: IdMap[dict[str, Any]]
    """By member: `axial`, `shear` and `moment` at both ends, the extreme moments and their places, and `stress`."""
    reactions: IdMap[list[float]]
    collapse_factor: float | None = None


@dataclass(frozen=True, eq=False)
class FrameAnalysis:
    problem: FrameProblem
    design: FrameDesign
    cases: IdMap[FrameCase]

    @property
    def collapse_factor(self) -> float | None:
        """The least over the load cases, if every member has Zp and a yield stress."""
        return min((c.collapse_factor for c in self.cases.values() if c.collapse_factor is not None), default=None)

    @cached_property
    def check(self) -> Check:
        """Every limit, under the loads. Given sections are judged as elastic if they can be, unless stated."""
        problem, aim = self.problem, self.problem.design
        if problem.maximizes:
            yields = not self.design.lacking("Zp") and np.isfinite(problem.stress_limit).all()
            stressed = all(case.forces for case in self.cases.values()) and not self.design.lacking("Z")
            if yields and (aim.behaviour == "plastic" or aim.maximize or not stressed):
                aim = replace(aim, maximize=None, minimize="moment", behaviour="plastic")
            else:
                aim = replace(aim, maximize=None, minimize="volume", behaviour="elastic")
            problem = replace(problem, design=aim)
        return problem.assess(self.design).check

    def to_dict(self) -> dict[str, Any]:
        def factor(owner: FrameCase | FrameAnalysis) -> dict[str, float]:
            return {} if owner.collapse_factor is None else {"collapse_factor": owner.collapse_factor}

        def tables(case: FrameCase) -> dict[str, Any]:
            names = ("displacements", "forces", "reactions")
            return {name: {str(key): row for key, row in getattr(case, name).items()} for name in names}

        cases = {str(name): tables(case) | factor(case) for name, case in self.cases.items()}
        return {"cases": cases, **factor(self), "check": {"passed": self.check.passed, **asdict(self.check)}}


def analyze(problem: FrameProblem, design: FrameDesign | None = None, modes: int | None = None) -> FrameAnalysis:
    """The elastic response to the stated loads, and collapse factors, of a design or of the problem's sections."""
    if modes:
        raise InputError("frames have no modal analysis; leave it out", "modes")
    if (chosen := design or problem.given_design) is None:
        raise InputError("there is no design to analyse; give sections, or analyse a solved result", "sections")
    if not isinstance(chosen, FrameDesign) or list(chosen.members.items()) != list(problem.structure.members.items()):
        raise InputError("is not a design of this frame; give a FrameDesign with the same members", "design")
    if not problem.cases:
        raise InputError("there is nothing to analyse; add loads, member_loads or gravity", "loads")
    design, joints = FrameDesign(problem.structure, chosen.properties), Equilibrium(problem)
    problem.loading_on(design)
    factors: list[float | None] = [None] * len(problem.cases)
    if plastic := not design.lacking("Zp") and np.isfinite(problem.stress_limit).all():
        limit = LimitAnalysis(joints, design)
        factors = [f if (f := limit.collapse_factor(case)) < math.inf else None for case in range(len(factors))]
    if plastic and not (problem.material.E and (design.properties[:2] > 0).all()):
        cases = [FrameCase(IdMap(), IdMap(), IdMap(), factor) for factor in factors]
    else:
        cases = _elastic_cases(Statics(joints, design), factors)
    return FrameAnalysis(problem, design, IdMap(zip(problem.cases, cases, strict=True)))


def _elastic_cases(statics: Statics, factors: list[float | None]) -> list[FrameCase]:
    problem = statics.equilibrium.problem
    frame, spans, bending = problem.structure, problem.spans, statics.bending
    shear = np.roll(bending, -1, axis=-1) * (1, 2, 0) / frame.lengths[spans.member, None]
    columns = {
        name: np.concatenate([evaluate(each[:, spans.first[:-1]], 0), evaluate(each[:, spans.first[1:] - 1], 1)], -1)
        for name, each in {"axial": statics.axial, "shear": shear}.items()
    }
    columns["moment"] = statics.forces[..., 1:]
    for name, sign in (("max_moment", 1), ("min_moment", -1)):
        value, place = spans.peaks(sign * bending)
        columns |= {name: sign * value, f"{name}_at": place}
    if not statics.design.lacking("Z"):
        columns["stress"] = statics.stresses
    held, reactions = np.flatnonzero(problem.fixed.any(axis=1)), statics.reactions + 0.0
    cases = []
    for case, factor in enumerate(factors):
        rows = zip(*((column[case] + 0.0).tolist() for column in columns.values()), strict=True)
        forces = IdMap(zip(frame.members, (dict(zip(columns, row, strict=True)) for row in rows), strict=True))
        moved = IdMap(zip(frame.nodes, (statics.displacements[case] + 0.0).reshape(-1, 3).tolist(), strict=True))
        supports = IdMap({frame.node_ids[node]: reactions[case, node].tolist() for node in held})
        cases.append(FrameCase(moved, forces, supports, factor))
    return cases
