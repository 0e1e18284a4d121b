"""The model, its constraints and loads, the one assembler, meshes and results. Names no element family."""
