"""Structured meshes with named sets."""
