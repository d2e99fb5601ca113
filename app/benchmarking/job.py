"""One solve, as it travels to the process that runs it, and how that process ended."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

from kingpost.methods.method import Method
from kingpost.models.errors import InputError

Failure = Literal["skipped", "error", "crashed", "timeout", "memory"]


@dataclass(frozen=True)
class Job:
    """`cargo` stays packed until it reaches the run's own process, so that nothing else imports a user's method."""

    cargo: bytes
    time_limit: float | None
    memory_limit: float | None
    """In MiB."""


@dataclass(frozen=True)
class Ending:
    """What a run sent back, or why it sent nothing."""

    answer: Any = None
    failure: Failure | None = None
    reason: str = ""
    memory: float | None = None
    """The peak, in MiB."""
    machine: Mapping[str, Any] = field(default_factory=dict)


def job_of(
    document: Mapping[str, Any],
    method: Method,
    settings: Mapping[str, Any],
    memory_limit: float | None,
    *,
    whole_result: bool,
) -> Job:
    """`settings` are keywords of `solve`. The answer is the `Result` less its problem, or only the figures of a row."""
    # Only cloudpickle can send a function that was defined in a script or a notebook.
    packer = import_module("cloudpickle") if find_spec("cloudpickle") else pickle
    cure = "give its functions as 'module:function', or run: pip install cloudpickle"
    if packer is pickle and "__main__" in (getattr(part, "__module__", "") for part in (method.run, method.formulate)):
        raise InputError(f"{method.name} is defined in the running script; {cure}", "method")
    try:
        cargo = packer.dumps((document, replace(method, automatic=False), dict(settings), whole_result))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"{method.name} cannot be sent to another process ({error}); {cure}", "method") from None
    return Job(cargo, settings.get("time_limit"), memory_limit)
