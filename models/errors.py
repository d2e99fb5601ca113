"""The errors that Kingpost raises on purpose."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user supplied cannot be used. The message gives the cause and the cure."""

    def __init__(self, message: str, key: str | None = None, file: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.key = key
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)


class MechanismError(InputError):
    """The structure can move without straining, and a load drives that movement."""

    def __init__(self, message: str, nodes: Sequence[int | str] = ()) -> None:
        super().__init__(message)
        self.nodes = tuple(nodes)


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def suggestion(word: object, known: Iterable[object]) -> str:
    """The cure for an unknown name: the likeliest spelling, or else the choices."""
    names = [str(name) for name in known]
    close = get_close_matches(str(word), names[:5000], n=1, cutoff=0.7)
    return f"did you mean {close[0]!r}?" if close else f"choose from {listing(names, 16)}"
