"""Multipliers in the problem's units, and conflicting limits."""
