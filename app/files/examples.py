"""The packaged examples, by name."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from kingpost.models.errors import InputError, suggestion

_NOT_EXAMPLES = ("_", ".")


def example(name: str) -> Any:
    """The problem of a packaged example. `kingpost examples` lists the names."""
    from kingpost.files.problems import load

    known = packaged_examples()
    if not isinstance(name, str) or name not in known:
        raise InputError(f"there is no example {name!r:.60}; {suggestion(str(name), known)}", "name")
    return load(known[name])


def packaged_examples() -> dict[str, Path]:
    """Problem files by name."""
    return {path.stem: path for path in packaged_files() if path.suffix == ".toml"}


def packaged_files() -> list[Path]:
    paths = (Path(str(entry)) for entry in files("kingpost.examples").iterdir())
    return sorted(path for path in paths if path.is_file() and not path.name.startswith(_NOT_EXAMPLES))
