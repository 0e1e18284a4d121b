"""Membranes, cables and trusses: elements with three DOFs a node."""
