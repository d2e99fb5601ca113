"""The one place where a file becomes text, and text becomes tables."""

import json
import re
import tomllib
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kingpost.files.decoding import decoded
from kingpost.models.errors import InputError

FORMAT = 1
MOST_BYTES = 256 * 2**20
MOST_LEVELS = 32
_TOO_DEEP = f"is nested too deeply: the limit is {MOST_LEVELS} levels, and no Kingpost file needs more"
# The TOML parser takes quadratic time over a long dotted key.
_DEEP_KEY = re.compile(rf"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{8 * MOST_LEVELS}}}""")


class InputWarning(UserWarning):
    """A file was read, but in a way that its author should know of."""


def remark(path: Path, message: str) -> None:
    warnings.warn(f"{path}: {message}", InputWarning, stacklevel=2)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name on any input error that has none."""
    try:
        yield
    except InputError as error:
        error.file = error.file or str(path)
        raise


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1) if not path.is_file() or path.stat().st_size <= MOST_BYTES else None
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read ({getattr(error, 'strerror', error)}); check the path", file=str(path)
        ) from None
    if content is None or len(content) > MOST_BYTES:
        raise InputError(f"is over the limit of {MOST_BYTES // 2**20} MiB for a file", file=str(path))
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    with naming(path):
        text, inferred = decoded(read_bytes(path), encoding)
    if inferred:
        remark(path, f"read as {inferred}; if names look wrong, give encoding in the problem file")
    # Old DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def read_document(path: Path) -> dict[str, Any]:
    """A TOML or JSON file. With any other extension, a leading brace means JSON."""
    text, suffix = read_text(path), path.suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{"))
    with naming(path):
        if not text.strip():
            raise InputError("is empty; `kingpost examples DIR` copies out files to start from")
        if suffix in (".csv", ".dxf"):
            raise InputError(f'is not a problem file; name it inside one, as members = "{path.name}"')
        if not is_json and _DEEP_KEY.search(text):
            raise InputError(_TOO_DEEP)
        try:
            document = _json(text) if is_json else tomllib.loads(text)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"is not valid {'JSON' if is_json else 'TOML'}: {error}") from None
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        if not isinstance(document, dict):
            raise InputError("must hold one table of keys, as { ... }")
        _require_shallow(document)
    return document


def _require_shallow(document: dict[str, Any]) -> None:
    level: list[Any] = [document]
    for _ in range(MOST_LEVELS):
        inside = (item.values() if type(item) is dict else item for item in level)
        level = [item for items in inside for item in items if type(item) in (dict, list)]
    if level:
        raise InputError(_TOO_DEEP)


def _json(text: str) -> Any:
    """JSON in which no table has a key twice, since the parser would keep the last without a word."""
    repeated: list[tuple[dict[str, Any], str]] = []

    def table_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            repeated.append((table, Counter(key for key, _ in pairs).most_common(1)[0][0]))
        return table

    document = json.loads(text, object_pairs_hook=table_of)
    if repeated:
        table, key = repeated[-1]
        raise InputError("is given twice; keep one", next(_places(table, document), "") + key)
    return document


def _places(table: object, within: object, prefix: str = "") -> Iterator[str]:
    """The dotted keys that lead to a table."""
    if within is table:
        yield prefix
    elif isinstance(within, dict | list):
        for key, item in within.items() if isinstance(within, dict) else enumerate(within):
            yield from _places(table, item, f"{prefix}{key}.")


def require_known_format(number: object) -> None:
    if isinstance(number, bool) or not isinstance(number, int | float) or number < 1 or number % 1:
        raise InputError(f"must be {FORMAT}, got {number!r:.40}", "format")
    if number > FORMAT:
        raise InputError(f"{number} is newer than this Kingpost, which reads format {FORMAT}; upgrade it", "format")
