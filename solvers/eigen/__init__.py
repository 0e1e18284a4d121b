"""Eigenvalues of large, sparse matrices."""
