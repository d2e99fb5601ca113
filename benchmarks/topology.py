"""Time the `topology` method against the book's MILP handed to HiGHS as bare matrices.

Kingpost's time covers building, solving, elastic sizing and the check. The target is a ratio of
at most 1.5 on the 4 x 4 grid. One MILP's time varies widely with HiGHS' seed: see `--seeds`.
Times are processor seconds.
"""

import argparse
from itertools import combinations
from pathlib import Path

import highspy
import numpy as np
from measuring import header, row, timed
from scipy import sparse

import kingpost as kp
from kingpost.models.truss.crossings import crossing_pairs

EXAMPLES = Path(__file__).parents[1] / "examples"
# In units of the bay (200 cm), the load (1000 kN) and the stress limit (200 kN/cm²).
LEAST_AREA, MOST_AREA, VOLUME_UNIT = 0.4, 1.6, 1000.0


def book_milp(bays):
    """Ohsaki's eqs 5.21 to 5.24 and 5.28, over the columns A, y, x, N¹ and N²."""
    side = bays + 1
    points = np.column_stack(np.divmod(np.arange(side**2), side))
    pairs = np.array(list(combinations(range(side**2), 2)))
    ends = pairs[np.abs(points[pairs[:, 0]] - points[pairs[:, 1]]).max(axis=1) == 1]
    spans = points[ends[:, 1]] - points[ends[:, 0]]
    lengths = np.linalg.norm(spans, axis=1)
    members, nodes = len(ends), len(points)
    supports, tip, inner = [0, bays], bays * side, (bays - 1) * side

    incidence = np.eye(nodes)[ends[:, 1]].T - np.eye(nodes)[ends[:, 0]].T
    free = np.delete(np.arange(nodes), supports)
    equilibrium = np.vstack([incidence[free] * cosine for cosine in spans.T / lengths])
    loads = [np.r_[np.zeros(len(free)), -1.0 * (free == node)] for node in (tip, inner)]
    least_degree = np.full(nodes, 3.0)
    least_degree[supports], least_degree[tip] = 1, 2
    one = np.eye(members)
    crossings = one[crossing_pairs(points, ends)].sum(axis=1)
    rows = [
        ([None, None, None, equilibrium, None], loads[0], loads[0]),
        ([None, None, None, None, equilibrium], loads[1], loads[1]),
        *(([-one, None, None, sign * one, None], -np.inf, 0) for sign in (1, -1)),
        *(([-one, None, None, None, sign * one], -np.inf, 0) for sign in (1, -1)),
        ([one, -MOST_AREA * one, None, None, None], -np.inf, 0),
        ([one, -LEAST_AREA * one, None, None, None], 0, np.inf),
        ([None, abs(incidence), -np.diag(least_degree), None, None], 0, np.inf),
        ([None, abs(incidence), -6 * np.eye(nodes), None, None], -np.inf, 0),
        ([None, crossings, None, None, None], -np.inf, 1),
    ]
    heights = [next(len(block) for block in row[0] if block is not None) for row in rows]
    matrix = sparse.block_array([row[0] for row in rows], format="csc")

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.row_lower_, model.row_upper_ = (
        np.concatenate([np.full(n, row[end]) for n, row in zip(heights, rows, strict=True)]) for end in (1, 2)
    )
    widths = [members, members + nodes, 2 * members]
    model.col_cost_ = np.r_[lengths, np.zeros(sum(widths[1:]))]
    model.col_lower_ = np.repeat([0, 0, -np.inf], widths)
    model.col_upper_ = np.repeat([MOST_AREA, 1, np.inf], widths)
    model.integrality_ = [highspy.HighsVarType(kind) for kind in np.repeat([0, 1, 0], widths)]
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model


def time_bare(bays, seed):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("random_seed", seed)
    highs.passModel(book_milp(bays))
    _, seconds = timed(highs.run)
    return seconds, highs.getObjectiveValue() * VOLUME_UNIT


def time_kingpost(bays, seed):
    problem = kp.load(EXAMPLES / f"topology-{bays}x{bays}.toml")
    result, seconds = timed(kp.solve, problem, method="topology", seed=seed)
    return seconds, result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="how many seeds to run")
    seeds = range(parser.parse_args().seeds)
    time_kingpost(2, 0)  # Imports are not timed on either side.
    header("Grid", "Seed", "Bare MILP", "Seconds", "Kingpost", "Status", "Seconds", "Ratio")
    for bays in (3, 4):
        for seed in seeds:
            bare_seconds, volume = time_bare(bays, seed)
            seconds, result = time_kingpost(bays, seed)
            row(
                f"{bays} x {bays}",
                seed,
                f"{volume:.2f}",
                f"{bare_seconds:.1f}",
                f"{result.objective:.2f}",
                result.status,
                f"{seconds:.1f}",
                f"{seconds / bare_seconds:.2f}",
            )


if __name__ == "__main__":
    main()
