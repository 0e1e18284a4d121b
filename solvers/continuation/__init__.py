"""Follows an equilibrium path. docs/continuation.md describes the algorithm, and which file has each part."""
