"""Membranes: meshes, curvature, fabric mechanics and the check."""
