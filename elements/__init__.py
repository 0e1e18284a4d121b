"""The element families. Each gives the assembler a `Block`."""
