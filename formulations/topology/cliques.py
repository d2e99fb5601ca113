"""Merge pairwise exclusions into larger sets, of which at most one may be chosen."""

from collections import defaultdict
from collections.abc import Iterable


def covering_cliques(pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Maximal cliques, grown greedily, that between them hold every pair.

    One row for a clique is both tighter and shorter than a row for each of its pairs.
    """
    rivals: dict[int, set[int]] = defaultdict(set)
    for first, second in pairs:
        rivals[first].add(second)
        rivals[second].add(first)
    uncovered = {item: set(others) for item, others in rivals.items()}
    cliques = []
    for item in sorted(rivals):
        while uncovered[item]:
            clique, candidates = [item], set(rivals[item])
            while candidates:
                clique.append(min(candidates & uncovered[item] or candidates))
                candidates &= rivals[clique[-1]]
            for member in clique:
                uncovered[member].difference_update(clique)
            cliques.append(sorted(clique))
    return cliques
