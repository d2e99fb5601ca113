"""A formulation in words and mathematics, in no particular format."""

from dataclasses import dataclass

from kingpost.models.errors import InputError, suggestion

FORMATS = ("text", "markdown", "latex")


@dataclass(frozen=True)
class Entry:
    """A set, a symbol, a variable, the objective or a family of constraints.

    Only `math` is markup. The other fields are plain text, may hold a user's words, and must be escaped.
    """

    name: str
    """Its name in the model; empty for a symbol that stands for data."""
    meaning: str
    math: str = ""
    """LaTeX, without dollar signs. `kingpost.explaining.symbols.unicode_math` turns it into plain text."""
    size: str = ""
    """On this problem, as "12 rows" or "6 binary"."""
    code: tuple[str, ...] = ()
    """The first few of a user's own rows, as the modelling library prints them."""


@dataclass(frozen=True)
class Section:
    heading: str
    entries: tuple[Entry, ...]
    displayed: bool = False
    """Whether its mathematics are formulas that need a line each, and not symbols."""


@dataclass(frozen=True, repr=False)
class Explanation:
    """Prints as text, and shows as mathematics in Jupyter."""

    title: str
    method: str
    notes: tuple[str, ...]
    """Paragraphs of plain text: the method, the model's class and size, and what its optimum means."""
    sections: tuple[Section, ...]

    def render(self, format: str = "text") -> str:
        """As "text", "markdown", or "latex", which is a whole document."""
        from kingpost.explaining import rendering

        if format not in FORMATS:
            raise InputError(f"there is no format {format!r}; {suggestion(format, FORMATS)}", "format")
        return str(getattr(rendering, f"as_{format}")(self))

    def __repr__(self) -> str:
        return self.render().rstrip("\n")

    def _repr_markdown_(self) -> str:
        return self.render("markdown")
