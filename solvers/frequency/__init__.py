"""Frequency design."""
