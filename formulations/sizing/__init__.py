"""Elastic sizing."""
