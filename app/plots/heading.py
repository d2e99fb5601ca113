"""What a picture says of its result, whatever the kind of problem."""

from kingpost.models.problem import Problem
from kingpost.models.result import Result
from kingpost.plots.style import number


def notes(problem: Problem, result: Result | None, subject: str) -> list[str]:
    """The lines under the title. `subject` says what is drawn."""
    details = [subject, *([f"units: {problem.units}"] if problem.units else [])]
    if result is None:
        return [" · ".join(details)]
    verdict = [result.status.capitalize()]
    if result.objective is None:
        verdict[0] += ": no design, so the problem is drawn"
    else:
        verdict.append(f"{problem.goal.replace('_', ' ')} {number(result.objective, 6)}")
    if result.bound is not None:
        verdict.append(f"bound {number(result.bound, 6)}")
    if result.status == "feasible":
        verdict.append("not proven optimal" if result.gap is None else f"gap {number(100 * result.gap, 2)}%")
    verdict.append(f"method {result.method}")
    return [" · ".join(verdict), " · ".join(details), *(f"Warning: {text}" for text in result.check.warnings[:2])]
