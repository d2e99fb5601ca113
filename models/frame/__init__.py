"""Plane frames: data, analysis and the check."""
