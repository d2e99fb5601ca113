"""The data from which a page draws a truss or a frame. The forces are those that the check judges."""

from typing import Any

import numpy as np

from kingpost.models.frame.design import FrameDesign
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.limit_analysis import LimitAnalysis
from kingpost.models.frame.problem import FrameProblem
from kingpost.models.frame.spans import evaluate
from kingpost.models.frame.statics import Statics
from kingpost.models.result import Result
from kingpost.models.truss.check import member_forces, utilisations
from kingpost.models.truss.design import TrussDesign
from kingpost.models.truss.problem import TrussProblem
from kingpost.models.truss.statics import Stiffness
from kingpost.models.values import Bools, Floats

_MOST_BACKDROP_MEMBERS = 400
# Points along a curved piece of a moment diagram.
_SAMPLES = 13


def drawing(result: Result) -> dict[str, Any] | None:
    """Nodes, members and, by load case, loads, forces and utilisations. None if there are no members to draw."""
    problem, design = result.problem, result.design
    if isinstance(problem, TrussProblem) and design is not None and design.present.any():
        return _truss(problem, design)
    if isinstance(problem, FrameProblem) and design is not None:
        return _frame(problem, design)
    return None


def _truss(problem: TrussProblem, design: TrussDesign) -> dict[str, Any]:
    present, candidates = design.present, problem.structure
    cases: list[dict[str, Any]] = []
    if problem.cases:
        forces = member_forces(Stiffness(problem, design))
        limited = np.isfinite(problem.stress_limits(design.truss)).any(axis=0)
        used = np.where(limited, utilisations(problem, design, forces), np.nan)
        stresses = forces[:, present] / design.area[present]
        cases = _cases(problem, design, force=forces[:, present], stress=stresses, utilisation=used[:, present])
    few = candidates.member_count <= _MOST_BACKDROP_MEMBERS
    return {
        **_geometry(problem, design.truss, present),
        "sizeName": "area",
        "size": _listed(design.area[present]),
        "backdrop": _listed(candidates.coordinates[candidates.ends]) if few else [],
        "masses": [[int(node), problem.nodal_mass[node]] for node in np.flatnonzero(problem.nodal_mass)],
        "cases": cases,
    }


def _frame(problem: FrameProblem, design: FrameDesign) -> dict[str, Any]:
    spans, frame, cases = problem.spans, problem.structure, list[dict[str, Any]]()
    if problem.cases:
        axial, bending, used = _frame_response(problem, design)
        pull, push = spans.peaks(axial)[0], spans.peaks(-axial)[0]
        force, used = np.where(pull >= push, pull, -push), np.where(np.isfinite(problem.stress_limit), used, np.nan)
        cases = _cases(problem, design, force=force, moment=spans.largest(bending), utilisation=used)
        places = np.linspace(spans.start, spans.end, _SAMPLES if bending[..., 2].any() else 2, axis=1)
        for case, moments in zip(cases, evaluate(bending, places), strict=True):
            pairs = np.stack([places, moments], axis=-1)
            case["diagram"] = [_listed(own.reshape(-1, 2)) for own in np.split(pairs, spans.first[1:-1])]
        for k, member, load in spans.loads:
            vector = design.load_factor * np.array(load.point or load.uniform)
            cases[k]["memberLoads"].append([int(member), *load.extent, _listed(vector)])
    name = "Zp" if design.lacking("A") else "A"
    return {
        **_geometry(problem, frame, np.ones(frame.member_count, dtype=bool)),
        "sizeName": "area" if name == "A" else name,
        "size": _listed(design[name]),
        "backdrop": [],
        "masses": [],
        "cases": cases,
    }


def _frame_response(problem: FrameProblem, design: FrameDesign) -> tuple[Floats, Floats, Floats]:
    """The diagrams of axial force and moment, and each member's utilisation."""
    if problem.plastic and np.isfinite(problem.stress_limit).all():
        analysis = LimitAnalysis(Equilibrium(problem), design)
        axial, bending = analysis.diagrams()
        return axial, bending, np.maximum(*analysis.utilisation(axial, bending))
    statics = Statics(Equilibrium(problem), design)
    stresses = np.full(statics.forces.shape[:2], np.nan) if design.lacking("Z") else statics.stresses
    return statics.axial, statics.bending, stresses / problem.stress_limit


def _geometry(problem: TrussProblem | FrameProblem, structure: Any, present: Bools) -> dict[str, Any]:
    axes = "xyr" if problem.kind == "frame" else "xyz"
    held = np.flatnonzero(problem.fixed.any(axis=1))
    return {
        "nodes": _listed(structure.coordinates, digits=10),
        "nodeNames": [str(name) for name in structure.node_ids],
        "names": [str(structure.member_ids[i]) for i in np.flatnonzero(present)],
        "ends": structure.ends[present].tolist(),
        "length": _listed(structure.lengths[present]),
        "supports": [[int(node), "".join(axes[a] for a in np.flatnonzero(problem.fixed[node]))] for node in held],
    }


def _cases(problem: TrussProblem | FrameProblem, design: Any, **columns: Floats) -> list[dict[str, Any]]:
    return [
        {
            "name": str(name),
            "loads": [[int(node), _listed(design.load_factor * load[node])] for node in np.flatnonzero(load.any(1))],
            "memberLoads": [],
            "columns": [[key, _listed(column[k])] for key, column in columns.items()],
        }
        for k, (name, load) in enumerate(zip(problem.cases, problem.load, strict=True))
    ]


def _listed(values: Floats, digits: int = 6) -> list[Any]:
    """Nested lists of short numbers, with None for what is unknown."""
    if values.ndim > 1:
        return [_listed(row, digits) for row in values]
    return [float(f"{value:.{digits}g}") + 0.0 if np.isfinite(value) else None for value in values.tolist()]
