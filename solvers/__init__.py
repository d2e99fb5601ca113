"""Thin solver adapters, and the drivers that call them repeatedly."""
