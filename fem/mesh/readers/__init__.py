"""Readers of mesh files and of measured tables."""
