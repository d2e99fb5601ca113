"""Frozen data classes, mechanics and the independent check. Nothing here knows a formulation or a solver."""
