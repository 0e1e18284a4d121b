"""A multifrontal LDL^T with inertia, on a nested dissection of the graph of nodes."""
