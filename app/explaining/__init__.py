"""Formulations as mathematics."""
