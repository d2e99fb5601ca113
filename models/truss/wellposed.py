"""Mistakes that span several tables of a truss problem, each explained in words."""

from typing import TYPE_CHECKING

import numpy as np

from kingpost.models.errors import InputError, listing
from kingpost.models.truss.ground import CHUNK
from kingpost.models.truss.polygons import spelt
from kingpost.models.truss.structure import Truss
from kingpost.models.values import Ints

if TYPE_CHECKING:
    from kingpost.models.truss.problem import TrussProblem


def require_well_posed(problem: "TrussProblem") -> None:
    """Raise unless the structure, its supports and its loads make sense together."""
    structure = problem.structure
    if isinstance(structure, Truss):
        if not structure.member_count:
            raise InputError("there are no members; list some, or give a grid", "members")
    elif not structure.surely_connected and not structure.member_count:
        raise InputError("no candidate fits in the domain; add nodes, or allow longer members", structure.table)
    if not problem.fixed.any():
        raise InputError('there are no supports, so nothing holds the structure; add some, as 1 = "xy"', "supports")
    _require_fitting_options(problem)
    _require_material(problem)
    _require_inertias(problem)
    _require_load_paths(problem)
    least, most = problem.degree_bounds
    if (clash := np.flatnonzero(least > most)).size:
        node = problem.structure.node_ids[clash[0]]
        raise InputError(
            f"node {node} gets a least degree above its greatest; give both min and max", "rules.degree_at"
        )
    if problem.goal == "load_factor" and problem.areas is None:
        raise InputError("the collapse load factor is that of a given design; give its areas", "areas")


def require_something_to_optimise(problem: "TrussProblem") -> None:
    """Raise unless the objective is held back by a limit, and the limits have something to act on."""
    features, goal = problem.features, problem.goal
    buckling = features & {"Euler buckling limits", "a global buckling limit"}
    static = buckling | features & {"stress limits", "displacement limits", "a compliance limit", "minimize compliance"}
    if not problem.cases and (static or goal == "load_factor"):
        raise InputError("there are no loads; add a case, as [loads.NAME] with node = [x, y]", "loads")
    if problem.cases and not problem.load[:, ~problem.fixed].any() and not problem.unit_weight.any():
        cause = "every load acts along a fixed axis of a support" if problem.load.any() else "every load is zero"
        raise InputError(f"{cause}, so the members carry nothing; load a node that is free to move", "loads")
    if goal in ("frequency", "compliance") and problem.limits.volume is None and problem.design.area.max is None:
        raise InputError(f"more material always improves the {goal}; give a volume limit", "limits.volume")
    if goal != "frequency" and not static and "a frequency limit" not in features:
        raise InputError(
            "nothing limits the design; give a stress, displacement, compliance, buckling or frequency limit", "limits"
        )
    if problem.plastic and buckling:
        raise InputError(
            "a buckled member sheds its load, so plastic theory does not cover buckling; "
            'remove this limit, or give design.minimize with behaviour = "elastic"',
            "limits.euler" if problem.limits.euler else "limits.buckling",
        )
    if problem.plastic and problem.cases and not _all_members_have_strength(problem):
        raise InputError(
            "plastic behaviour needs every member's tension and compression limit; give both", "limits.stress"
        )


def _all_members_have_strength(problem: "TrussProblem") -> bool:
    general = problem.limits.stress
    if general and general.tension and general.compression:
        return True
    # A generated structure has no groups, so each of its members would need a row of its own.
    if not isinstance(problem.structure, Truss) and len(problem.limits.members) < problem.structure.member_count:
        return False
    return bool(problem.limits.members and np.isfinite(problem.stress_limits(problem.truss)).all())


def _require_fitting_options(problem: "TrussProblem") -> None:
    design, goal = problem.design, problem.goal
    if design.joint_cost and goal not in ("volume", "mass"):
        raise InputError(
            f"is charged to a volume or a mass, but the goal is the {goal.replace('_', ' ')}; "
            "remove it, or minimize one of those",
            "design.joint_cost",
        )
    for key in ("merge_chains", "move_joints"):
        if getattr(design, key) and goal == "load_factor":
            raise InputError(
                "changes the truss, but the collapse load factor is that of the given one; remove it", f"design.{key}"
            )


def _require_material(problem: "TrussProblem") -> None:
    limits, material = problem.limits, problem.material
    dynamic = problem.goal == "frequency" or len(problem.eigenvalue_limits) > 0
    if material.E is None and (dynamic or problem.goal == "compliance" or limits.compliance or limits.displacement):
        raise InputError("is missing, and displacements and frequencies depend on it; give it", "material.E")
    if material.E is None and (limits.euler or limits.buckling):
        raise InputError("is missing, and buckling depends on it; give it", "material.E")
    if not material.density and (problem.goal == "mass" or problem.gravity):
        raise InputError("mass and self-weight need a positive density; give one", "material.density")
    if dynamic and material.density is None:
        raise InputError(
            "is missing, and frequencies depend on it; give it, or 0 for massless members", "material.density"
        )
    if dynamic and not material.density and not problem.nodal_mass[~problem.fixed.all(axis=1)].any():
        raise InputError("nothing that can move has mass; add masses or a density", "masses")


def _require_inertias(problem: "TrussProblem") -> None:
    offers, euler = problem.offers, problem.limits.euler
    if euler and not (euler.inertia or euler.gyration) and (not offers or offers.lacking("I")):
        raise InputError(
            "give either inertia (I/A²) or gyration (the radius of gyration), or a catalogue with every section's I",
            "limits.euler",
        )


def _require_load_paths(problem: "TrussProblem") -> None:
    """Every loaded node needs a chain of members to a support."""
    truss = problem.structure
    if not isinstance(truss, Truss) and truss.surely_connected:
        return
    piece = _pieces(len(truss.node_ids), truss.ends)
    joined = np.bincount(piece)[piece] > 1
    held = joined & np.isin(piece, piece[problem.fixed.any(axis=1)])
    free = ~problem.fixed
    acting = {f"loads.{case}": (load != 0) & free for case, load in zip(problem.cases, problem.load, strict=True)}
    acting["masses"] = (problem.nodal_mass > 0)[:, None] & free
    for key, where in acting.items():
        if (stranded := np.flatnonzero(where.any(axis=1) & ~held)).size:
            nodes = listing(truss.node_ids[node] for node in stranded)
            if isinstance(truss, Truss):
                raise InputError(f"no chain of members reaches node {nodes} from a support; add members there", key)
            cures = ["raise longest"] * (truss.longest is not None) + ["widen the domain"] * (truss.domain is not None)
            raise InputError(
                f"no chain of candidates reaches node {nodes} from a support; "
                f"{', '.join(cures)} or add nodes near {spelt(truss.coordinates[stranded[0]])}",
                key,
            )


def _pieces(nodes: int, ends: Ints) -> Ints:
    """For each node, the number of the connected piece that it is in."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    piece = np.arange(nodes)
    for start in range(0, len(ends), CHUNK):
        first, second = piece[ends[start : start + CHUNK].T]
        new = first != second
        links = coo_array((np.ones(new.sum()), (first[new], second[new])), shape=(nodes, nodes))
        piece = connected_components(links, directed=False)[1][piece]
        if (piece == piece[0]).all():
            break
    return piece
