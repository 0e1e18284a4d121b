"""EN 1993-1-6:2007 for cylinders."""
