"""Solver adapters, each with a table of statuses."""
