"""The little time that a method gets after a stop, to turn what it has found into a design."""

from dataclasses import replace

from kingpost.models.run import Record, Run


def grace_run(run: Run, seconds: float) -> Run:
    """The same settings on a fresh clock, which knows of no earlier stop and shows no progress."""
    return replace(run, time_limit=seconds, record=Record(), progress=None)
