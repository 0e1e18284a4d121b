"""Loads, and how they are laid on a structure."""
