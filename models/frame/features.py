"""What a frame problem asks for, by the names that methods use to say what they honour."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from kingpost.models.frame.problem import FrameProblem


def features_of(problem: "FrameProblem") -> frozenset[str]:
    asked = {
        f"{'maximize' if problem.maximizes else 'minimize'} {problem.goal}": True,
        "plastic behaviour" if problem.plastic else "elastic behaviour": True,
        "stress limits": np.isfinite(problem.stress_limit).any(),
        "limits by member": problem.limits.members,
        "displacement limits": problem.limits.displacement,
        "drift limits": problem.limits.drift,
        "a least area": problem.choices.least.any(),
        "a greatest area": np.isfinite(problem.choices.greatest).any(),
        "a catalogue": problem.offers,
        "groups": problem.structure.groups,
        "several load cases": len(problem.cases) > 1,
        "self-weight": problem.spans.gravity.any(),
    }
    return frozenset(name for name, present in asked.items() if present)
