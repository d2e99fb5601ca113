"""Searches over catalogue sections."""
