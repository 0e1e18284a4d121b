"""The force-based, corotational beam-column."""
