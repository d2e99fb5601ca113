"""The manual's page of formulations: `python -m kingpost.explaining.reference docs/formulations.md` writes it.

Each model is explained on tiny problems that between them bring out all its parts, and the parts are merged.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import kingpost as kp
from kingpost.explaining.explain import HEADINGS
from kingpost.explaining.explanation import Entry, Explanation, Section
from kingpost.explaining.rendering import as_markdown
from kingpost.files.writing import write_text

Case = tuple[Any, str]
"""A problem and a method."""

_RULES = ("fully-stressed", "optimality-criteria")
_INTRODUCTION = """# Formulations

Every model and problem statement, with all the parts that it can have. A problem gets only those that it needs, and
where a name appears twice it gets one of the two. [`kingpost explain FILE`](export.md) shows them for one problem, with
their sizes. The names are those of the model's components.

This page is generated from the text beside the code. To bring it up to date, run
`python -m kingpost.explaining.reference docs/formulations.md`.
"""


def reference() -> str:
    parts = [_merged(*topic) for topic in topics()]
    anchors = [re.sub(r"[^\w-]", "", part.title.lower().replace(" ", "-")) for part in parts]
    contents = "".join(f"- [{part.title}](#{anchor})\n" for part, anchor in zip(parts, anchors, strict=True))
    return "\n".join([_INTRODUCTION, contents, *(as_markdown(part, level=2) for part in parts)])


def topics() -> Iterator[tuple[str, list[Case]]]:
    yield from _truss_topics()
    yield from _frame_topics()
    site = kp.SiteProblem(["#...", "#..."], {"a": kp.Facility((1, 1)), "b": kp.Facility((1, 2))})
    yield "Site layout (MILP)", [(site, "milp")]
    yield "Site layout by search", [(site, "reinsertion"), (site, "annealing"), (site, "hill-climbing")]
    curvature = [_membrane(target="intermediate", constraint=limit) for limit in ("mean_error", "area")]
    curvature.append(_membrane(target="minimal"))
    yield "Membranes of least curvature", [(problem, "levenberg-marquardt") for problem in curvature]
    yield "Membranes of least area", [(_membrane(target="least-area"), name) for name in ("newton", "annealing")]
    yield "Cutting patterns", [(_membrane(target="given", prestress=1, movement=0.1), "as-given")]


def _truss_topics() -> Iterator[tuple[str, list[Case]]]:
    strong, bounded, euler = {"stress": 10}, {"area": {"min": 0.1, "max": 9}}, {"euler": {"gyration": 0.01}}
    stiff = strong | euler | {"compliance": 9, "displacement": 1, "volume": 99}
    plastic, removable = {"behaviour": "plastic"}, {"removable": True}
    rules = {"rules": {"crossing": False, "degree": {"max": 4}}}
    collapse = _truss(strong, {"minimize": None, "maximize": "load_factor"}, areas=1.0)
    yield "Plastic collapse of a truss (LP)", [(collapse, "collapse")]
    layouts = [_truss(strong | {"volume": 99}, plastic), _truss(strong, plastic | {"joint_cost": 1})]
    yield "Plastic design of a truss (LP)", [(problem, "plastic") for problem in layouts]
    layouts = [replace(problem, structure=_structure(groups={})) for problem in layouts]
    yield "Layout by member adding (LP)", [(problem, "layout") for problem in layouts]
    goals = [({"volume": 99, "compliance": 9}, {"minimize": "compliance"}), ({"compliance": 9}, {})]
    yield "Compliance (SOCP)", [(_truss(limits, goal | bounded), "compliance-socp") for limits, goal in goals]
    free = [replace(_truss(*goal), structure=_structure(groups={})) for goal in goals]
    yield "Compliance for one load case (LP)", [(problem, "compliance-lp") for problem in free]
    yield "Compliance by member adding (SOCP)", [(problem, "compliance-adding") for problem in free]
    highest = _truss({"volume": 99}, bounded | {"minimize": None, "maximize": "frequency"})
    vibrating = [_truss({"frequency": 0.1, "volume": 99}, bounded), highest]
    yield "Frequency (SDP)", [(problem, "frequency-sdp") for problem in vibrating]
    yield "Frequency without a model (SDP)", [(problem, "frequency-interior") for problem in vibrating]
    ruled = _truss(stiff, bounded | removable, **rules)
    yield "Topology (MILP)", [(ruled, name) for name in ("topology", "topology-relaxation")]
    exact = [ruled, _truss(stiff, bounded), _truss(strong, removable)]
    yield "Elastic sizing and topology (bilinear)", [(problem, "bilinear") for problem in exact]
    everything = stiff | {"frequency": 0.1, "buckling": 2}
    sized = [_truss(everything, bounded), _truss({"volume": 99}, bounded | {"minimize": "compliance"}), highest]
    yield "Elastic sizing, by SQP or SLP", [(problem, "sqp") for problem in sized]
    yield "Elastic sizing by a resizing rule", [(_truss(strong, bounded), name) for name in _RULES]
    moving = _truss(strong, bounded, shape={"nodes": {"d": {"y": [0.5, 2]}}, "shortest": 0.1})
    yield "Shape, with any of the limits of sizing", [(moving, "shape")]
    listed = {"catalogue": [1, 2]}
    choices = [_truss(stiff, listed), _truss(stiff, listed | removable), _truss(strong, listed | plastic)]
    searched = _truss(strong, listed | removable, **rules)
    yield "A truss from a catalogue (MILP)", [(problem, "catalogue-milp") for problem in (*choices, searched)]
    yield "A truss from a catalogue by search, with any of the limits of sizing", [(searched, "catalogue")]


def _frame_topics() -> Iterator[tuple[str, list[Case]]]:
    section, plastic = {"A": 1, "I": 1, "Z": 1, "Zp": 1}, {"behaviour": "plastic"}
    strong, stiff = {"stress": 10}, {"stress": 10, "drift": 0.1}
    yield (
        "Plastic collapse of a frame (LP)",
        [(_frame(strong, {"maximize": "load_factor"}, sections=section), "collapse")],
    )
    goals: list[dict[str, Any]] = [{"minimize": "moment"}, {"minimize": "volume", "family": {"Zp": [1, 1]}}]
    yield "Plastic design of a frame (LP)", [(_frame(strong, plastic | goal), "plastic") for goal in goals]
    family = {"minimize": "volume", "family": {"I": [1, 2], "Z": [1, 1.5]}, "area": {"min": 0.1, "max": 9}}
    yield "Elastic sizing of a frame", [(_frame(stiff, family), "sqp")]
    listed = {"minimize": "volume", "catalogue": [section, dict.fromkeys(section, 2)]}
    choices = [_frame(stiff, listed), _frame(strong, listed | plastic)]
    yield "A frame from a catalogue (MILP)", [(problem, "catalogue-milp") for problem in choices]
    yield "A frame from a catalogue by search", [(problem, "catalogue") for problem in choices]


def _structure(groups: dict[str, list[str]]) -> Any:
    """With a crossing, a braced and an unbraced chain, and a member that passes through a node."""
    nodes = {"a": (0, 0), "b": (0, 1), "c": (1, 0), "d": (1, 1), "e": (2, 0), "f": (1.5, 0.5)}
    members = {pair: tuple(pair) for pair in ("ac", "ce", "ae", "ad", "bc", "bd", "cd", "df", "fe")}
    return kp.Truss(nodes, members, groups=groups)


def _truss(limits: dict[str, Any], design: dict[str, Any], **others: Any) -> Any:
    given: dict[str, Any] = {"supports": {"a": "xy", "b": "xy"}, "loads": {"P": {"e": (0, -1)}}, "masses": {"e": 1}}
    given |= {"material": {"E": 1000, "density": 1}, "limits": limits, "design": {"minimize": "volume"} | design}
    return kp.TrussProblem(_structure({"top": ["bd", "df"]}), **given, **others)


def _frame(limits: dict[str, Any], design: dict[str, Any], **others: Any) -> Any:
    members = {"ab": ("a", "b"), "bc": ("b", "c")}
    structure = kp.Truss({"a": (0, 0), "b": (0, 1), "c": (1, 1)}, members, groups={"all": list(members)})
    given: dict[str, Any] = {"supports": {"a": "xyr"}, "loads": {"P": {"c": (0, -1)}}, "material": {"E": 1000}}
    given |= {"limits": limits, "design": design}
    return kp.FrameProblem(structure, **given, **others)


def _membrane(**design: Any) -> Any:
    given: dict[str, Any] = {"surface": {"hypar": {"span": 2, "rise": 1, "divisions": 4}}, "material": {"E": 100}}
    return kp.MembraneProblem(**given, design=design)  # type: ignore[arg-type]


def _merged(title: str, cases: list[Case]) -> Explanation:
    order = [*HEADINGS.values()]
    order.insert(order.index("Minimise") + 1, "Maximise")
    found: dict[str, dict[tuple[str, str], Entry]] = {heading: {} for heading in order}
    displayed = {}
    for problem, method in cases:
        for section in kp.explain(problem, method).sections:
            displayed[section.heading] = section.displayed
            for entry in section.entries:
                found[section.heading].setdefault((entry.name, entry.math), replace(entry, size=""))
    sections = tuple(Section(head, tuple(own.values()), displayed[head]) for head, own in found.items() if own)
    return Explanation(title, "", (f"Method: {', '.join(dict.fromkeys(method for _, method in cases))}.",), sections)


if __name__ == "__main__":
    write_text(sys.argv[1], reference())
