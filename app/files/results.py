"""Result files: strict JSON that holds the problem too, so that it opens again by itself."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np

from kingpost.files.problems import problem_from_dict, problem_to_dict
from kingpost.files.reading import FORMAT, naming, read_document, require_known_format
from kingpost.models.check import Check, Ratio
from kingpost.models.errors import InputError
from kingpost.models.result import Result, Status
from kingpost.models.values import count, keyword, number

_HEAD = ("status", "termination", "objective", "bound", "gap")
_RUN = ("method", "solver", "versions", "seconds", "seed", "interrupted", "metrics")
_TYPES: dict[str, Any] = {"termination": str, "method": str, "solver": str | None, "interrupted": bool}
_TYPES |= {"versions": dict, "seconds": dict, "metrics": dict, "duals": dict, "history": list}


def result_to_dict(result: Result) -> dict[str, Any]:
    check = result.check
    return {
        "format": FORMAT,
        **{key: getattr(result, key) for key in _HEAD},
        "check": {
            "passed": check.passed,
            "ratios": {name: {"ratio": worst.ratio, "where": worst.where} for name, worst in check.ratios.items()},
            "failures": check.failures,
            "warnings": check.warnings,
        },
        **{key: getattr(result, key) for key in _RUN},
        **({} if result.design is None else result.design.to_dict()),
        "duals": result.duals,
        "history": result.history,
        "problem": problem_to_dict(result.problem),
    }


def result_to_json(result: Result) -> str:
    return strict_json(result_to_dict(result))


def strict_json(document: Mapping[str, Any]) -> str:
    """One line for each top-level key. A number that JSON cannot hold becomes null."""
    lines = (f"  {json.dumps(key)}: {json.dumps(_strict(value), allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    return [_strict(item) for item in value] if isinstance(value, list | tuple) else value


def load_result(path: str | Path) -> Result:
    """Read a saved result. `result.problem.assess(result.design)` checks it afresh."""
    with naming(Path(path)):
        document = read_document(Path(path))
        require_known_format(document.get("format", FORMAT))
        if "status" not in document:
            raise InputError(
                "is not a result, as it has no status; open a problem with kingpost.load or `kingpost solve`"
            )
        try:
            return _result_from_dict(document)
        except InputError:
            raise
        except KeyError as error:
            raise InputError("is missing, so the result is incomplete; solve again", str(error.args[0])) from None
        except (TypeError, AttributeError, ValueError, OverflowError) as error:
            raise InputError(f"is not a result as Kingpost writes them ({error}); solve again") from None


def _result_from_dict(document: Mapping[str, Any]) -> Result:
    problem, check = _problem_of(document), document["check"]
    for key in ("objective", "bound", "gap"):
        if isinstance(document[key], bool) or not isinstance(document[key], int | float | None):
            raise InputError(f"expected a number or null, got {document[key]!r:.60}", key)
    for key, kinds in _TYPES.items():
        if not isinstance(document[key], kinds):
            raise InputError(f"cannot be {document[key]!r:.60}; solve again", key)
    if not all(isinstance(row, dict) for row in document["history"]):
        raise InputError("must be a list of tables; solve again", "history")
    status = keyword(document["status"], "status", get_args(Status))
    ratios = {
        name: Ratio(math.inf if worst["ratio"] is None else float(worst["ratio"]), str(worst["where"]))
        for name, worst in check["ratios"].items()
    }
    plain: dict[str, Any] = {key: document[key] for key in (*_HEAD, *_RUN)} | {"status": status}
    plain |= {key: float(plain[key]) for key in ("objective", "bound", "gap") if plain[key] is not None}
    plain["seed"] = count(document["seed"], "seed")
    plain["seconds"] = {name: number(value, f"seconds.{name}") for name, value in document["seconds"].items()}
    return Result(
        problem=problem,
        design=problem.design_from_dict(document) if status in ("optimal", "feasible") else None,
        check=Check(ratios, tuple(map(str, check["failures"])), tuple(map(str, check["warnings"]))),
        duals=document["duals"],
        history=tuple(document["history"]),
        **plain,
    )


def _problem_of(document: Mapping[str, Any]) -> Any:
    try:
        return problem_from_dict(document["problem"])
    except InputError as error:
        error.key = f"problem.{error.key}" if error.key else "problem"
        raise
