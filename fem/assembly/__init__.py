"""From a model to equations: the map of unknowns, the constraints and the assembler."""
