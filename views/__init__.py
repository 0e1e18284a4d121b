"""Plots, the 3D view, tables and the report."""
