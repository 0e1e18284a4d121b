"""States, paths and modes, with their files and plots."""
