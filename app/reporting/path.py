"""Where a report may be written, known without loading what makes one."""

import os
from pathlib import Path

from kingpost.files.writing import require_writable
from kingpost.models.errors import InputError


def require_report_path(path: str | Path) -> None:
    """Raise now if a report could not be saved there later."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file name, got {path!r:.60}; name one such as page.html", "path")
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError("a report is a web page; end the name in .html", file=str(path))
    require_writable(path)
