"""Searches over a box of continuous variables."""
