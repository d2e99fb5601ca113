"""Plane frames."""
