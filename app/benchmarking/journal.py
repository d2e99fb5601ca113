"""The record of a folder's runs: one JSON object a line, only ever added to. Every other file is made from it."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from kingpost.benchmarking.instances import plain
from kingpost.files.reading import naming, require_known_format
from kingpost.models.errors import InputError

FORMAT = 1
NAME = "runs.jsonl"
Row = dict[str, Any]
_NEEDED = ("run", "instance", "fingerprint", "group", "entrant", "seed", "status", "time_limit", "gap_limit")


@dataclass
class Journal:
    """A line is a run, or a `note`: which version of each instance is current, and how runs are judged."""

    runs: dict[str, Row] = field(default_factory=dict)
    sources: dict[str, list[str]] = field(default_factory=dict)
    """By source, the name and fingerprint of its current instance."""
    best: dict[str, float] = field(default_factory=dict)
    """By fingerprint, the best objective known from elsewhere."""
    tolerance: float | None = None
    file: BinaryIO | None = None

    @property
    def current(self) -> list[Row]:
        """The runs by instance, less those of instances that have since changed."""
        live: dict[tuple[str, ...], list[Row]] = {tuple(pair): [] for pair in self.sources.values()}
        for row in self.runs.values():
            live.get((row["instance"], row["fingerprint"]), []).append(row)
        return [row for rows in live.values() for row in sorted(rows, key=lambda row: row["status"] == "skipped")]

    def note(self, sources: Mapping[str, list[str]], best: Mapping[str, float], tolerance: float | None) -> None:
        if (self.sources | dict(sources), best, tolerance) != (self.sources, self.best, self.tolerance):
            self.add({"note": {"sources": sources, "best": best, "tolerance": tolerance}})

    def add(self, entry: Row) -> None:
        """On return the line is on the disk."""
        assert self.file
        line = json.dumps({"format": FORMAT, **entry}, default=plain).encode() + b"\n"
        try:
            self.file.write(line)
            self.file.flush()
            os.fsync(self.file.fileno())
        except OSError as error:
            message = f"cannot be written ({error.strerror}); make room, then run the same command"
            raise InputError(message, file=self.file.name) from None
        self._take(json.loads(line))

    def read(self, content: bytes) -> int:
        """Returns the length of the whole lines. What follows them was cut short by a kill."""
        *lines, rest = content.split(b"\n")
        for number, line in enumerate(lines, 1):
            try:
                if line.strip():
                    self._take(json.loads(line))
            except InputError:
                raise
            except (ValueError, KeyError, TypeError):
                raise InputError("is damaged; delete that line, and its run is repeated", f"line {number}") from None
        return len(content) - len(rest)

    def _take(self, entry: Row) -> None:
        require_known_format(entry["format"])
        if "note" in entry:
            self.sources |= entry["note"]["sources"]
            self.best, self.tolerance = dict(entry["note"]["best"]), entry["note"]["tolerance"]
        else:
            self.runs[entry["run"]] = entry | {key: entry[key] for key in _NEEDED}


def read_journal(folder: Path) -> Journal:
    journal = Journal()
    with naming(folder / NAME):
        try:
            content = (folder / NAME).read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror}); name the folder of a campaign") from None
        journal.read(content)
    return journal


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """For one campaign at a time. The lock goes with the process, so a kill leaves none."""
    path = folder / NAME
    if os.path.exists(folder / "results.csv") and not os.path.exists(path):
        raise InputError(f"holds a results.csv but no {NAME}; move it, or choose another folder", "out", str(folder))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror}); choose another folder", "out", str(folder)) from None
    with file:
        if not _locked(file):
            raise InputError("another campaign is running here; wait, or choose another folder", "out", str(folder))
        journal = Journal(file=file)
        file.seek(0)
        with naming(path):
            file.truncate(journal.read(file.read()))
        yield journal


def _locked(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            # A locked byte cannot be read, so it lies far beyond the end.
            file.seek(2**31 - 2)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
