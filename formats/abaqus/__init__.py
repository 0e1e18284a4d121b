"""Meshes in the input files of Abaqus and CalculiX."""
