"""Searches and resizing rules that need no solver."""
