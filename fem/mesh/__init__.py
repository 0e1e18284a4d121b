"""Meshes with named sets, and their generators."""
