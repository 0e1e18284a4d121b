"""Koiter's own files: saved paths and checkpoints."""
