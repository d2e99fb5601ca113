"""What the benchmarks share: processor time, peak memory and Markdown tables.

Only the standard library is used, since a peer may run in an environment without Kingpost.
"""

import resource
import sys
import time
from argparse import ArgumentParser
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

T = TypeVar("T")


def timed(work: Callable[..., T], /, *arguments: Any, **keywords: Any) -> tuple[T, float]:
    """What the call returns, and the seconds of processor time that it takes."""
    start = time.process_time()
    return work(*arguments, **keywords), time.process_time() - start


def peak_megabytes() -> float:
    """The most memory that this process has held, in units of 2²⁰ bytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def run_parts(parser: ArgumentParser, asked: Sequence[str], parts: Mapping[str, Callable[[], object]]) -> None:
    """Run the parts named on the command line, or all of them."""
    if unknown := set(asked) - set(parts):
        parser.error(f"no part {min(unknown)}; choose from {', '.join(parts)}")
    for name in asked or parts:
        parts[name]()
        print()
