"""Searches that need no solver: one annealing engine for any kind of state, and `minimize` for functions."""

from kingpost.heuristics.annealing import Annealed, Stage, anneal
from kingpost.heuristics.cooling import PRESETS, Schedule
from kingpost.heuristics.history import History
from kingpost.heuristics.minimizing import minimize

__all__ = ["PRESETS", "Annealed", "History", "Schedule", "Stage", "anneal", "minimize"]
