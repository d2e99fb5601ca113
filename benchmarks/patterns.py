"""Cutting patterns of the three vaults of Hayakawa and Ohsaki, as flattened and as optimised.

python benchmarks/patterns.py           36 x 36 cells, weight 0.9, movement 0.12 m
python benchmarks/patterns.py --long    also 10,201 vertices from mesh to stresses, with the peak memory
"""

import argparse

from measuring import header, peak_megabytes, row, timed

import kingpost as kp

# The least mean COV of table 2, by rise.
PRINTED = {1.6: 0.23, 2.0: 0.28, 2.4: 0.32}


def vault(rise: float, divisions: int, weight: float, movement: float | None = None) -> kp.MembraneProblem:
    return kp.MembraneProblem(
        {
            "vault": {"span": 5, "rise": rise, "divisions": divisions},
            "seams": ["y=-1.25", "y=0", "y=1.25"],
            "symmetry": ["x=0", "y=0"],
        },
        material={"E": 565, "poisson": 0.4, "G": 5},
        design={"target": "intermediate", "weight": weight, "prestress": 5, "movement": movement},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--movement", type=float, default=0.12, help="metres")
    arguments = parser.parse_args()
    header("Rise", "Paper's best", "Flattened", "Optimised", "Mean stress", "Movement", "Seam mismatch", "CPU seconds")
    for rise, printed in PRINTED.items():
        result, seconds = timed(kp.solve, vault(rise, 36, 0.9, arguments.movement))
        found = result.metrics
        if not result.check.passed:
            row(rise, printed, result.termination)
            continue
        row(
            rise,
            printed,
            f"{found['unoptimised_mean_cov']:.3f}",
            f"{found['mean_cov']:.3f}",
            f"{found['warp_stress']['mean']:.2f}, {found['weft_stress']['mean']:.2f}",
            f"{found['movement']:.3f}",
            f"{found['seam_mismatch']:.3f}",
            f"{seconds:.1f}",
        )
    if arguments.long:
        result, seconds = timed(kp.solve, vault(2.0, 100, 0.5))
        print(f"\n10,201 vertices: {result.status}, {result.termination}")
        print(f"{seconds:.1f} CPU seconds, peak memory {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
