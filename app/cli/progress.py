"""One changing line on stderr while a solve runs."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from kingpost.cli.summary import figure
from kingpost.cli.terminal import is_terminal, printable

if TYPE_CHECKING:
    from kingpost.models.run import Progress


@contextmanager
def progress_line(wanted: bool = True) -> Iterator["Progress | None"]:
    """Yield the callback for `solve`, or None unless stderr is a terminal. The line is erased at the end."""
    if not wanted or not is_terminal(sys.stderr):
        yield None
        return
    started = time.perf_counter()
    latest: Mapping[str, Any] = {}

    def remember(row: Mapping[str, Any]) -> None:
        nonlocal latest
        latest = row

    def line() -> Text:
        figures = (
            f"{name} {figure(value)}" for name, value in latest.items() if name != "seconds" and value is not None
        )
        words = "  ".join([f"solving {time.perf_counter() - started:.0f} s", *figures])
        return Text(printable(words, sys.stderr), no_wrap=True, overflow="crop")

    console = Console(file=sys.stderr)
    with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False, redirect_stderr=False):
        yield remember
