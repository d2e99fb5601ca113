"""What a frame problem must state before it can be optimised."""

import numpy as np

from kingpost.models.errors import InputError, listing
from kingpost.models.frame.equilibrium import Equilibrium
from kingpost.models.frame.parts import PROPERTIES
from kingpost.models.frame.problem import FrameProblem


def require_solvable(problem: FrameProblem) -> None:
    free, loading = Equilibrium(problem).free, problem.loading
    weighs = problem.spans.gravity.any()
    loaded = loading.nodal[:, free].any() or loading.axial.any() or loading.bending.any()
    if not loaded and (problem.maximizes or not weighs):
        raise InputError("nothing loads the members; add loads away from the supports, or member_loads", "loads")
    if problem.plastic and not np.isfinite(problem.stress_limit).all():
        cure = "give it for every member, or 1 to read Zp as the plastic moment"
        raise InputError(f"is the yield stress, which plastic analysis needs; {cure}", "limits.stress")
    if problem.goal == "mass" and not problem.material.density:
        raise InputError("is needed to minimise mass; give it, or minimise volume", "material.density")
    if problem.goal == "load_factor":
        if problem.given_design is None:
            raise InputError("are needed for a collapse factor; give Zp for every member", "sections")
        problem.given_design.require("Zp", "the collapse factor")
        problem.loading_on(problem.given_design)
    elif problem.goal == "moment":
        bounded = problem.features & {"a least area", "a greatest area", "a catalogue"}
        if weighs or bounded or not np.isnan(problem.choices.factor[1:]).all():
            cure = "minimise volume with design.family.Zp, or leave out gravity, area bounds, family and catalogue"
            raise InputError(f"Σ L·Mp knows no areas; {cure}", "design.minimize")
    elif problem.plastic:
        _require_law(problem, "Zp")
    else:
        _require_elastic(problem)


def _require_elastic(problem: FrameProblem) -> None:
    stressed = np.isfinite(problem.stress_limit).any()
    if not stressed and not problem.movements.kinds:
        raise InputError("nothing keeps the sections from vanishing; give stress, displacement or drift", "limits")
    if not problem.material.E:
        raise InputError("is missing, and elastic design needs it; give Young's modulus", "material.E")
    for name in ("I", "Z") if stressed else ("I",):
        _require_law(problem, name)


def _require_law(problem: FrameProblem, name: str) -> None:
    if problem.offers:
        if groups := problem.offers.lacking(name):
            cure = f"give it for every section, or give design.family.{name}"
            raise InputError(f"a section offered to {listing(groups)} has no {name}; {cure}", "design.catalogue")
    elif (lacking := np.flatnonzero(np.isnan(problem.choices.factor[PROPERTIES.index(name)]))).size:
        members = listing(problem.structure.member_ids[i] for i in lacking)
        raise InputError(f"is missing for member {members}; give [a, b] for {name} = a·A^b", f"design.family.{name}")
