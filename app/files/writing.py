"""Writing so that a failure or an interruption leaves the old file whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kingpost.models.errors import InputError


def require_writable(path: str | Path) -> None:
    """Raise now if `atomic(path)` would fail later."""
    target = Path(path)
    if os.path.isdir(target) or not os.path.basename(path):
        raise InputError("is a folder; name a file in it", file=str(path))
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise InputError("is read-only; choose another name", file=str(path))
    if not _is_stream(target):
        with _explained(target):
            probe = _beside(_real(target))
            probe.touch(exist_ok=False)
            probe.unlink()


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block ends well."""
    require_writable(path)
    with _explained(Path(path)):
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = _real(Path(path))
        temporary = _beside(target)
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _real(path: Path) -> Path:
    """Where links lead. Raises on a name that the file system refuses, and on a loop of links."""
    with suppress(FileNotFoundError):
        path.stat()
    return path.resolve()


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.stem[:40]}-{secrets.token_hex(4)}{target.suffix}")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "choose another place" if os.path.exists(path.parent) else f"create the folder {path.parent} first"
        raise InputError(f"cannot be written ({error.strerror or error}); {cure}", file=str(path)) from None
