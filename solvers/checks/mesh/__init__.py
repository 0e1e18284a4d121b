"""Judges whether the shell cells are fine enough for a result."""
