"""The sparse SDPA format: least c·x with Σ xᵢ Fᵢ - F₀ ⪰ 0, in blocks."""

import math
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from kingpost.files.export_conic import Conic
from kingpost.files.export_names import Names
from kingpost.files.export_program import number

Block = tuple[int, list[tuple[int, int, int, float]]]
"""Its order, negative if it is diagonal, and its upper triangle as (i, j, row of the conic form, factor)."""


def variable_names(conic: Conic) -> Iterator[str]:
    """The format has no names, so they go in its comments."""
    names = Names()
    return (f"x{n} = {names.new(*column)}" for n, column in enumerate(conic.columns, 1))


def sdpa_lines(conic: Conic) -> Iterator[str]:
    blocks = list(_blocks(conic))
    yield from (str(len(conic.cost)), str(len(blocks)), " ".join(str(order) for order, _ in blocks))
    yield " ".join(map(number, conic.cost.tolist()))
    places: dict[tuple[int, int, int], int] = {}
    picks = [
        (places.setdefault((block, i + 1, j + 1), len(places)), row, factor)
        for block, (_, entries) in enumerate(blocks, 1)
        for i, j, row, factor in entries
    ]
    at, rows, factors = zip(*picks, strict=True)
    pick = sp.csr_array((factors, (at, rows)), shape=(len(places), len(conic.constant)))
    matrices = sp.csc_array(pick @ sp.hstack([sp.csr_array(-conic.constant[:, None]), conic.matrix], format="csr"))
    matrices.eliminate_zeros()
    matrices.sort_indices()
    found, labels = matrices.tocoo(), [" ".join(map(str, place)) for place in places]
    for matrix, place, value in zip(found.col.tolist(), found.row.tolist(), found.data.tolist(), strict=True):
        yield f"{matrix} {labels[place]} {number(value)}"


def _blocks(conic: Conic) -> Iterator[Block]:
    """An equation is two inequalities. A cone of three entries is a matrix of order two, and a larger an arrow."""
    start = conic.zero + conic.nonnegative
    diagonal = [*((row, 1.0) for row in range(start)), *((row, -1.0) for row in range(conic.zero))]
    if diagonal:
        yield -len(diagonal), [(n, n, row, sign) for n, (row, sign) in enumerate(diagonal)]
    for size in conic.second_order:
        spine = [(n, n, start, 1.0) for n in range(2 if size == 3 else size)]
        if size == 3:
            yield 2, [*spine, (0, 1, start + 1, 1.0), (0, 0, start + 2, 1.0), (1, 1, start + 2, -1.0)]
        else:
            yield size, [*spine, *((0, n, start + n, 1.0) for n in range(1, size))]
        start += size
    used = (np.diff(conic.matrix.indptr) > 0) | (conic.constant != 0)
    for order in conic.semidefinite:
        first, second = np.triu_indices(order)
        kept = np.flatnonzero(used[start : start + len(first)])
        entries = zip(first[kept].tolist(), second[kept].tolist(), (start + kept).tolist(), strict=True)
        yield order, [(i, j, row, 1.0 if i == j else math.sqrt(0.5)) for i, j, row in entries]
        start += len(first)
