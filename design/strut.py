"""Lateral buckling of the strut of a beam string."""
