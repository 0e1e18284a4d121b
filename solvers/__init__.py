"""Sparse factorisation, Newton, arc length and eigenproblems. Names no element family."""
