"""Sweeps over many cases."""
