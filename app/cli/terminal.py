"""All that the commands print passes through here, so that users' text stays text."""

import ctypes
import os
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

from rich.console import Console
from rich.text import Text

from kingpost.models.errors import InputError

Cell = str | tuple[str, str]
"""Text, or text and its style."""

_CONTROL = ("Cc", "Cs", "Zl", "Zp")
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
_NARROWEST_COLUMN = 24


def printable(text: str, stream: TextIO | None) -> str:
    """One line in which control characters, and those that the stream cannot encode, are spelt out."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return "".join(map(_inert, text)).encode(encoding, "backslashreplace").decode(encoding)


def _inert(character: str) -> str:
    if character in "\t\n":
        return " "
    active = unicodedata.category(character) in _CONTROL or unicodedata.bidirectional(character) in _REORDERING
    return ascii(character)[1:-1] if active else character


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def write(text: str, stream: TextIO | None) -> None:
    """Write as it stands. A reader that has gone away is no error, and the command carries on."""
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes again at exit, which would fail again.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot be written ({error.strerror}); send it elsewhere", file="stdout") from None


def show(line: str = "", style: str = "") -> None:
    """One line on stdout."""
    _write_lines([Text(printable(line, sys.stdout), style)], sys.stdout)


def note(line: str, style: str = "") -> None:
    """One line on stderr."""
    _write_lines([Text(printable(line, sys.stderr), style)], sys.stderr)


def show_table(rows: Sequence[Sequence[Cell]]) -> None:
    """Aligned columns on stdout. The last column wraps on a terminal; elsewhere each row is one line."""
    table = [[_text(cell) for cell in row] for row in rows]
    widths = [max(cell.cell_len for cell in column) + 2 for column in zip(*table, strict=True)][:-1]
    room = max(Console().width - sum(widths), _NARROWEST_COLUMN) if is_terminal(sys.stdout) else sys.maxsize
    lines = []
    for *labels, last in table:
        for label, width in zip(labels, widths, strict=True):
            label.pad_right(width - label.cell_len)
        wrapped = textwrap.wrap(last.plain, room, break_long_words=False, break_on_hyphens=False)
        lines.append(Text.assemble(*labels, Text(("\n" + " " * sum(widths)).join(wrapped), last.style)))
        lines[-1].rstrip()
    _write_lines(lines, sys.stdout)


def _text(cell: Cell) -> Text:
    words, style = (cell, "") if isinstance(cell, str) else cell
    return Text(printable(words, sys.stdout), style)


def _write_lines(lines: Sequence[Text], stream: TextIO | None) -> None:
    if not is_terminal(stream):
        write("".join(f"{line.plain}\n" for line in lines), stream)
        return
    console = Console(file=stream, soft_wrap=True)
    for line in lines:
        console.print(line)


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Send to stderr whatever the block prints on stdout, from Python, from C or from a child process."""
    _flush()
    try:
        original = os.dup(1)
        os.dup2(2, 1)
    except OSError:  # One of the two is closed.
        original = None
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        if original is not None:
            os.dup2(original, 1)
            os.close(original)


def _flush() -> None:
    write("", sys.stdout)
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
