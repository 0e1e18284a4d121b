"""How far shell answers depend on the mesh, and whether Koiter says so: `python -m koiter.benchmarks.meshes`."""
