"""Searches over site layouts."""
