"""Truss topology."""
