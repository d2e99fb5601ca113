"""The judged rows of a campaign, and the tables and pictures made from them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from kingpost.benchmarking import scores
from kingpost.benchmarking.journal import FORMAT, Row, read_journal
from kingpost.files.spreadsheet import write_csv
from kingpost.files.writing import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = (
    *("instance", "method", "solver", "options", "solver_options", "seed"),
    *("status", "solved", "check_passed", "objective", "bound", "gap", "best_known", "excess"),
    *("total_seconds", "build_seconds", "solve_seconds", "solver_seconds", "check_seconds", "target_seconds"),
    *("memory_mib", "iterations", "nodes", "evaluations", "reason", "group", "entrant", "solver_used"),
    *("time_limit", "memory_limit_mib", "gap_limit", "versions"),
    *("host", "system", "cpu", "cores", "machine_memory_mib", "finished", "fingerprint", "run", "format"),
)
_SUMMARY = ("group", "entrant", "runs", "solved", "optimal", "skipped", "mean_seconds", "ratio", "format")


@dataclass(frozen=True, repr=False)
class Campaign:
    """What `bench` returns. Each row is a dict with the columns of results.csv."""

    rows: tuple[Row, ...]

    @property
    def summary(self) -> list[Row]:
        """For each entrant in each group: its counts, and the shifted geometric mean of its times."""
        return scores.summary(self.rows)

    def profile(self) -> "Figure":
        """Dolan-Moré performance profiles, one for each group."""
        from kingpost.plots.bench import draw_profiles

        return draw_profiles(self.rows)

    def time_to_target(self) -> "Figure":
        """The share of runs that had reached the best known objective, against time."""
        from kingpost.plots.bench import draw_times_to_target

        return draw_times_to_target(self.rows)

    def __repr__(self) -> str:
        ran, solved = len(scores.attempted(self.rows)), sum(row["solved"] for row in self.rows)
        return f"Campaign({ran} runs, {solved} solved, {len(self.rows) - ran} skipped)"


def campaign_of(rows: list[Row]) -> Campaign:
    return Campaign(tuple({column: row.get(column) for column in COLUMNS} for row in rows))


def load_bench(folder: str | Path) -> Campaign:
    """The rows that `bench` has saved in a folder so far, by this release or an earlier one."""
    journal = read_journal(Path(folder))
    return campaign_of(scores.judged(journal.current, journal))


def write_results(rows: list[Row], folder: Path) -> None:
    def cell(value: object) -> object:
        return " ".join(f"{key}={item}" for key, item in value.items()) if isinstance(value, dict) else value

    write_csv(folder / "results.csv", COLUMNS, ([cell(row.get(column)) for column in COLUMNS] for row in rows))


def write_comparison(campaign: Campaign, folder: Path, plots: bool) -> None:
    lines = ([(line | {"format": FORMAT})[column] for column in _SUMMARY] for line in campaign.summary)
    write_csv(folder / "summary.csv", _SUMMARY, lines)
    if plots:
        for name, figure in (("profile", campaign.profile()), ("time-to-target", campaign.time_to_target())):
            with atomic(folder / f"{name}.png") as temporary:
                figure.savefig(temporary, dpi=130)
