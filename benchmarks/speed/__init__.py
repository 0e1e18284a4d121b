"""The speed workloads, and their comparison with other solvers."""
