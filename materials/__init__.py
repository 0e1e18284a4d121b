"""Constitutive laws and sections. They are pure, and work on arrays of points."""
