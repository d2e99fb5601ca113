"""An explanation as terminal text, Markdown or LaTeX. Whatever a user wrote stays text in each."""

import re
import textwrap

from pylatexenc.latexencode import unicode_to_latex  # type: ignore[import-untyped,unused-ignore]
from rich.cells import cell_len

from kingpost.cli.terminal import printable
from kingpost.explaining.explanation import Entry, Explanation, Section
from kingpost.explaining.symbols import unicode_math

_WIDTH = 100
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{amsmath,amssymb,longtable}
\usepackage[margin=25mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""


def as_text(explanation: Explanation) -> str:
    lines = [_plain(explanation.title)]
    for note in explanation.notes:
        lines += _wrapped(note, "")
    for section in explanation.sections:
        lines += ["", section.heading]
        if not section.displayed:
            lines += _text_table(section)
            continue
        for entry in section.entries:
            lines += _wrapped(f"{_labelled(entry.name, entry)}: {entry.meaning}", "  ", "    ")
            lines += [f"      {_plain(line)}" for line in (unicode_math(entry.math), *entry.code) if line]
    return "\n".join(lines) + "\n"


def as_markdown(explanation: Explanation, level: int = 1) -> str:
    blocks = [f"{'#' * level} {_markdown(explanation.title)}", *map(_markdown, explanation.notes)]
    for section in explanation.sections:
        blocks.append(f"{'#' * (level + 1)} {section.heading}")
        if not section.displayed:
            heads, *rows = _table(section)
            rows = [[f"${math}$" if math else "", *map(_markdown, rest)] for math, *rest in rows]
            blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows)))
            continue
        for entry in section.entries:
            blocks.append(f"{_labelled(f'**{_markdown(entry.name)}**', entry)}: {_markdown(entry.meaning)}")
            blocks += [f"$$\n{entry.math}\n$$"] if entry.math else []
            blocks += ["\n".join(f"- {_markdown(line)}" for line in entry.code)] if entry.code else []
    return "\n\n".join(blocks) + "\n"


def as_latex(explanation: Explanation) -> str:
    blocks = [_PREAMBLE, rf"\section*{{{_latex(explanation.title)}}}", *map(_latex, explanation.notes)]
    for section in explanation.sections:
        blocks.append(rf"\subsection*{{{section.heading}}}")
        if not section.displayed:
            heads, *rows = _table(section)
            lines = [" & ".join([f"${math}$" if math else "{}", *map(_latex, rest)]) + r" \\" for math, *rest in rows]
            columns = "l" * (len(heads) - 1) + r"p{0.45\textwidth}"
            top = [rf"\begin{{longtable}}[l]{{{columns}}}", " & ".join(heads) + r" \\ \hline"]
            blocks.append("\n".join([*top, *lines, r"\end{longtable}"]))
            continue
        for entry in section.entries:
            label = _labelled(rf"\textbf{{{_latex(entry.name)}}}", entry)
            blocks.append(f"{label}: {_latex(entry.meaning)}" + (f"\n\\[ {entry.math} \\]" if entry.math else ""))
            blocks += [rf"\quad\texttt{{{_latex(line)}}}" for line in entry.code]
    return "\n\n".join([*blocks, r"\end{document}"]) + "\n"


def _labelled(name: str, entry: Entry) -> str:
    return f"{name} ({entry.size})" if entry.size else name


def _table(section: Section) -> list[list[str]]:
    """A row of headings and one for each entry. A column of no names, or of no sizes, is left out."""
    fields = {"Symbol": "math", "Name": "name", "Size": "size", "Meaning": "meaning"}
    for head in ("Name", "Size"):
        if not any(getattr(entry, fields[head]) for entry in section.entries):
            del fields[head]
    return [list(fields), *([getattr(entry, field) for field in fields.values()] for entry in section.entries)]


def _text_table(section: Section) -> list[str]:
    rows = [[unicode_math(math), *map(_plain, rest)] for math, *rest in _table(section)[1:]]
    widths = [max(map(cell_len, column)) + 2 for column in zip(*rows, strict=True)]
    lines = []
    for *labels, meaning in rows:
        start = "  " + "".join(cell + " " * (room - cell_len(cell)) for cell, room in zip(labels, widths, strict=False))
        lines += _wrapped(meaning, start, " " * cell_len(start)) or [start.rstrip()]
    return lines


def _wrapped(text: str, first: str, rest: str = "") -> list[str]:
    width = max(_WIDTH, len(first) + 40)
    return textwrap.wrap(_plain(text), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)


def _plain(text: str) -> str:
    return printable(text, None)


def _markdown(text: str) -> str:
    """Jupyter looks for mathematics after it has read the Markdown, so a dollar sign gets an element of its own."""
    special = {"<": "&lt;", ">": "&gt;", "&": "&amp;", "$": "<span>&#36;</span>", "\\": "<span>&#92;</span>"}
    marks = r"[\\`*\[\]<>&$|#~@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\."
    return re.sub(marks, lambda found: special.get(found[0], "\\" + found[0]), _plain(text).strip())


def _latex(text: str) -> str:
    """Cyrillic is spelt by its codes, like the scripts that the library lacks: the preamble has no font for it."""
    text = re.sub("[\u0400-\u052f]", lambda found: f"<U+{ord(found[0]):04X}>", text)
    return str(unicode_to_latex(_plain(text), unknown_char_policy="unihex", unknown_char_warning=False))
