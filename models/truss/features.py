"""What a truss problem asks for, by the names that methods use to say what they honour."""

from typing import TYPE_CHECKING

import numpy as np

from kingpost.models.truss.structure import Truss

if TYPE_CHECKING:
    from kingpost.models.truss.problem import TrussProblem


def features_of(problem: "TrussProblem") -> frozenset[str]:
    limits, design = problem.limits, problem.design
    least, most = problem.degree_bounds
    asked = {
        f"{'maximize' if problem.maximizes else 'minimize'} {problem.goal}": True,
        "plastic behaviour" if problem.plastic else "elastic behaviour": True,
        "stress limits": limits.stress or any(row.stress for row in limits.members.values()),
        "limits by member": limits.members,
        "displacement limits": limits.displacement,
        "a compliance limit": limits.compliance,
        "Euler buckling limits": limits.euler,
        "a global buckling limit": limits.buckling,
        "a volume limit": limits.volume,
        "a frequency limit": len(problem.eigenvalue_limits) > 0,
        "limits on higher modes": len(problem.eigenvalue_limits) > 1,
        "a least area": design.area.min and not design.removable,
        "a least area for removable members": design.area.min and design.removable,
        "a greatest area": design.area.max,
        "removable members": design.removable,
        "a joint cost": design.joint_cost,
        "merged chains": design.merge_chains,
        "moving joints": design.move_joints,
        "shape variables": problem.shape,
        "a catalogue": problem.offers,
        "groups": isinstance(problem.structure, Truss) and problem.structure.groups,
        "a crossing rule": not problem.rules.crossing,
        "degree rules": least.any() or np.isfinite(most).any(),
        "several load cases": len(problem.cases) > 1,
        "self-weight": problem.unit_weight.any(),
    }
    return frozenset(name for name, present in asked.items() if present)
