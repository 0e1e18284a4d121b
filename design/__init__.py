"""Closed forms and code rules."""
