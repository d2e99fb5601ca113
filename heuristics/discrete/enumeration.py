"""Enumeration of a catalogue's designs (Ohsaki, §6.2), of all or of those with a listed topology."""

import math
from collections.abc import Iterator

import numpy as np

from kingpost.heuristics.discrete.trials import Search, searching
from kingpost.models.errors import InputError, suggestion
from kingpost.models.values import Floats, Ints, as_id, sequence

_BLOCK = 50_000
# Without a time limit, an enumeration that would take more seconds than this is refused.
_LONGEST = 600.0


@searching
def enumeration(search: Search) -> str:
    sizing, listed = search.sizing, search.run.options["topologies"]
    whole = [np.arange(count) for count in sizing.counts]
    rows = [] if listed is None else sequence(listed, "option topologies")
    if listed is not None and not rows:
        raise InputError("is empty; list the members of each topology, or leave it out", "option topologies")
    spaces = [_topology(search, row, f"option topologies.{n}") for n, row in enumerate(rows)] or [whole]
    designs = sum(math.prod(len(places) for places in space) for space in spaces)
    if designs > _LONGEST / sizing.work and search.run.time_limit == math.inf:
        cure = "use the method catalogue, or give a time limit"
        raise InputError(f"there are about 10^{math.log10(designs):.0f} designs, too many to list; {cure}", "method")
    for space in spaces:
        search.judge(np.array([[places[-1] for places in space]]))
    for space in spaces:
        exhaust(search, space)
    if listed is None:
        search.prove(math.inf)
        return "every design is accounted for"
    # The best of some topologies proves nothing of the others.
    return "every design of the listed topologies is accounted for"


def exhaust(search: Search, space: list[Ints]) -> None:
    """Analyse every choice of these places that is cheaper than the best design, the cheap ones first."""
    for choices in _blocks(search, space, np.zeros((1, 0), dtype=np.intp), np.zeros(1)):
        costs = search.sizing.cost(choices)
        order = np.argsort(costs, kind="stable")
        for start in range(0, len(order), search.sizing.batch):
            if costs[order[start]] >= search.cutoff:
                break
            search.judge(choices[order[start : start + search.sizing.batch]])


def _blocks(search: Search, space: list[Ints], heads: Ints, spent: Floats) -> Iterator[Ints]:
    costs = search.sizing.costs
    rest = np.cumsum([0.0, *(costs[g, space[g][0]] for g in reversed(range(len(space))))])[::-1]
    pending = [(heads, spent)]
    while pending:
        search.poll()
        heads, spent = pending.pop()
        if (group := heads.shape[1]) == len(space):
            yield heads
            continue
        totals = spent[:, None] + costs[group, space[group]]
        rows, columns = np.nonzero(totals + rest[group + 1] < search.cutoff)
        heads, spent = np.column_stack([heads[rows], space[group][columns]]), totals[rows, columns]
        size = max(_BLOCK * 8 // max(len(space), 8) // search.sizing.counts.max(), 1)
        size = _BLOCK if group + 1 == len(space) else size
        pending += [(heads[at : at + size], spent[at : at + size]) for at in reversed(range(0, len(heads), size))]


def _topology(search: Search, row: object, key: str) -> list[Ints]:
    """The places open to each group when just these members and groups are present."""
    structure, offers = search.sizing.structure, search.sizing.offers
    present = np.zeros(len(offers.counts), dtype=bool)
    for name in (as_id(item, key) for item in sequence(row, key)):
        if name not in structure.members and name not in structure.groups:
            cure = suggestion(name, [*structure.groups, *structure.members])
            raise InputError(f"there is no member or group {name!r}; {cure}", key)
        member = name if name in structure.members else structure.groups[name][0]
        present[structure.group_of[structure.member_index[member]]] = True
    if (needed := np.flatnonzero(~present & ~offers.removable)).size:
        raise InputError(f"leaves out {offers.labels[needed[0]]}; list it, or set design.removable", key)
    ends = zip(present, offers.removable, offers.counts, strict=True)
    return [np.arange(int(removable), count) if kept else np.zeros(1, dtype=np.intp) for kept, removable, count in ends]
