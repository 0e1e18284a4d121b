"""Corotational shells with six DOFs a node."""
