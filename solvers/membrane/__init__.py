"""Membrane surfaces and cutting patterns."""
