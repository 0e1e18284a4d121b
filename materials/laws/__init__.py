"""Stress from strain, at arrays of points."""
