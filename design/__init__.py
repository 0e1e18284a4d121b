"""Closed forms and code rules."""

from . import en1993, local_buckling, strut

__all__ = ["en1993", "local_buckling", "strut"]
