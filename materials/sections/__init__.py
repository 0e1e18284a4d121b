"""The cross-sections of beams."""
