"""The drawing of a membrane's panels, as lines and words at full size, for any file format."""

from dataclasses import dataclass, field

import numpy as np

from kingpost.files.units import length_unit
from kingpost.models.membrane.pattern_outline import laid_out, outlines, roomiest, widened
from kingpost.models.membrane.pattern_panels import Seam, seams, sides
from kingpost.models.membrane.patterns import Patterns
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.values import Floats
from kingpost.plots.style import number, shortened

# Match marks divide each seam into this many parts.
_PARTS = 6
# The width of a character, at most, in text heights.
_LETTER = 0.9


@dataclass(frozen=True)
class Words:
    text: str
    place: Floats
    """The left end of the baseline, or its middle if `centred`."""
    height: float
    centred: bool = True


@dataclass
class Drawing:
    """In the problem's lengths, with y upward, between the origin and `size`."""

    unit: str | None
    size: Floats
    pen: float
    cut: list[Floats] = field(default_factory=list)
    sew: list[Floats] = field(default_factory=list)
    marks: list[Floats] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)


def drawing(problem: MembraneProblem, patterns: Patterns) -> Drawing:
    """Panels apart and unturned, so that the warp runs along x, above a few lines of notes."""
    allowance, sewn = problem.design.seam_allowance, seams(problem.mesh.triangles, patterns)
    rings = outlines(patterns)
    cuts = [widened(ring, allowance) for ring in rings]
    shifts = laid_out(cuts)
    extent = np.max([cut.max(axis=0) + shift for cut, shift in zip(cuts, shifts, strict=True)], axis=0)
    height, unit = float(extent.max()) / 90, length_unit(problem.units)
    notes = _notes(problem, sewn, unit)
    corner = height * np.array([2, 4 + 1.8 * len(notes)])
    shifts += corner
    width = max(extent[0], _LETTER * height * max(map(len, notes)))
    sheet = Drawing(unit, np.array([width, extent[1]]) + corner + 2 * height, height / 12)
    for row, note in enumerate(reversed(notes)):
        sheet.words.append(Words(note, height * np.array([2, 2 + 1.8 * row]), height, centred=False))

    points = patterns.points.copy()
    points[patterns.triangles] += shifts[patterns.panels][:, None]
    rooms = []
    for panel, (ring, cut, shift) in enumerate(zip(rings, cuts, shifts, strict=True)):
        sheet.cut.append(cut + shift)
        if allowance:
            sheet.sew.append(ring + shift)
        centre, room = roomiest(ring + shift, points[patterns.triangles[patterns.panels == panel]].mean(axis=1))
        rooms.append(min(room, 7 * height))
        sheet.words.append(Words(f"P{panel + 1}", centre, 0.35 * rooms[-1]))
        arrow = np.array([[-0.5, -0.15], [0.5, -0.15], [0.38, -0.09], [0.38, -0.21], [0.5, -0.15]])
        sheet.marks.append(centre + rooms[-1] * arrow)
    ends = sides(patterns.triangles)
    for position, seam in enumerate(sewn):
        first, second = (points[ends[run]] for run in seam.sides)
        along = np.append(0, np.cumsum(np.linalg.norm(first[:, 1] - first[:, 0], axis=1)))
        stations = np.interp(np.arange(1, _PARTS) / _PARTS * along[-1], along, np.arange(len(along)))
        edge, share = stations.astype(int), stations % 1
        for segments, shares, panel in zip((first[edge], second[edge]), (share, 1 - share), seam.panels, strict=True):
            _mark_seam(sheet, segments, shares, f"S{position + 1}", 0.16 * rooms[panel], allowance)
    return sheet


def _mark_seam(sheet: Drawing, segments: Floats, shares: Floats, name: str, height: float, allowance: float) -> None:
    """Ticks at points that meet when sewn, and the seam's name beside the first, which shows the way round."""
    ahead = segments[:, 1] - segments[:, 0]
    places = segments[:, 0] + shares[:, None] * ahead
    inward = ahead[:, ::-1] * [-1, 1] / np.linalg.norm(ahead, axis=1, keepdims=True)
    sheet.marks += list(np.stack([places - allowance * inward, places + height / 2 * inward], axis=1))
    sheet.words.append(Words(name, places[0] + 1.8 * height * inward[0] - [0, height / 2], height))


def _notes(problem: MembraneProblem, sewn: list[Seam], unit: str | None) -> list[str]:
    scale = f"Full size, lengths in {unit}." if unit else "The problem's units name no length, so check the scale."
    notes = [shortened(problem.title, 80)] if problem.title.strip() else []
    notes.append(f"{scale} Seam allowance {number(problem.design.seam_allowance)}. Arrows show the warp.")
    for position, seam in enumerate(sewn):
        pair = zip(seam.panels, seam.lengths, strict=True)
        lengths = ", ".join(f"{number(length, 5)} on P{panel + 1}" for panel, length in pair)
        mismatch = seam.mismatch if seam.mismatch > 1e-7 * seam.lengths[0] else 0.0
        notes.append(f"S{position + 1}: {lengths}, mismatch {number(mismatch, 2)}")
    return notes
