"""The picture formats, known without loading Matplotlib."""

import os
from pathlib import Path

from kingpost.files.writing import require_writable
from kingpost.models.errors import InputError

FORMATS = ("png", "svg", "pdf", "gif")


def require_picture_path(path: str | Path, kind: str | None = None) -> str:
    """The format that `path` names. Raises now if a picture could not be saved there later.

    Give the `kind` of problem, if it is known, since only a site's search is animated.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file name, got {path!r:.60}; name one such as design.png", "path")
    name = Path(path).suffix[1:].lower()
    if name not in FORMATS:
        cure = "end the name in .png, .svg or .pdf, or in .gif to animate a site layout"
        raise InputError(f"is not a known kind of picture; {cure}", file=str(path))
    if name == "gif" and kind not in (None, "site"):
        raise InputError("only a site layout is animated; end the name in .png, .svg or .pdf", file=str(path))
    require_writable(path)
    return name
