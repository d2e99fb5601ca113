"""The picture formats, known without loading Matplotlib."""

import os
from pathlib import Path

from kingpost.files.writing import require_writable
from kingpost.models.errors import InputError

FORMATS = ("png", "svg", "pdf")


def require_picture_path(path: str | Path) -> str:
    """The format that `path` names. Raises now if a picture could not be saved there later."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file name, got {path!r:.60}; name one such as design.png", "path")
    name = Path(path).suffix[1:].lower()
    if name not in FORMATS:
        raise InputError("is not a known kind of picture; end the name in .png, .svg or .pdf", file=str(path))
    require_writable(path)
    return name
