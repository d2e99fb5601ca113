"""A saved result under a fresh check."""

import math
from dataclasses import replace

from kingpost.models.check import TOLERANCE, Assessment, Check
from kingpost.models.result import Result


def rechecked(saved: Result) -> Result:
    """The result with its design assessed again, and with no claim that this contradicts.

    A bound cannot be proved again without solving. It is kept only while the design gives the stored figures,
    since otherwise the design or the problem is not the one for which it was proved.
    """
    if saved.design is None:
        warning = f"there is no design to check, so the status {saved.status} is as stored and was not tested"
        check = Check(saved.check.ratios, saved.check.faults[:1] or ("there is no design to check",), (warning,))
        return replace(saved, check=check, objective=None, gap=None)
    found = saved.problem.assess(saved.design)
    unproven = replace(saved, check=found.check, bound=None, gap=None, duals={}, metrics=found.metrics)
    if not found.check.passed:
        termination = f"the stored design fails the check: {'; '.join(found.check.faults)}"
        return replace(unproven, status="unsolved", termination=termination, design=None, objective=None, metrics={})
    if change := _change(saved, found):
        termination = f"the stored design passes the check, but {change}, so no bound is claimed"
        return replace(unproven, status="feasible", termination=termination, objective=float(found.objective))
    check = replace(found.check, warnings=tuple(dict.fromkeys((*found.check.warnings, *saved.check.warnings))))
    return replace(saved, check=check, objective=float(found.objective), metrics={**saved.metrics, **found.metrics})


def _change(saved: Result, found: Assessment) -> str | None:
    """How the stored figures differ from the fresh ones, if they do."""
    if saved.objective is None or not math.isclose(saved.objective, found.objective, rel_tol=1e-6, abs_tol=1e-300):
        return f"its {saved.problem.goal} is {found.objective:.7g} and not the stored {saved.objective}"
    for name, stored in saved.check.ratios.items():
        if name not in found.check.ratios:
            return f"the problem no longer limits {name}"
        if not abs(found.check.ratios[name].ratio - stored.ratio) <= TOLERANCE:
            return f"its {name} ratio is {found.check.ratios[name].ratio:.5g} and not the stored {stored.ratio:.5g}"
    if saved.bound is None:
        return "the file has no proof that it is optimal" if saved.status == "optimal" else None
    gap = (found.objective - saved.bound) / max(abs(found.objective), 1e-300) * (-1 if saved.problem.maximizes else 1)
    if saved.gap is None or gap < -TOLERANCE or not abs(gap - saved.gap) <= TOLERANCE * max(1, gap):
        return f"the stored bound {saved.bound:.7g} does not match its objective and gap"
    return None
