"""Keeps the converged steps of a deck that Ctrl-C has ended."""

import atexit
import sys
import weakref
from pathlib import Path

from ...fem.errors import Interrupted, KoiterError


def write_if_uncaught(interruption: Interrupted) -> None:
    """If the interruption ends the program, write its path for ParaView before the program goes."""
    atexit.register(_write, weakref.ref(interruption))


def _write(reference: "weakref.ref[Interrupted]") -> None:
    interruption = reference()
    if interruption is None or id(getattr(sys, "last_value", None)) != id(interruption):
        return
    deck = Path(sys.argv[0]).stem if sys.argv[0].endswith(".py") else "koiter"
    file = Path(f"{deck}-interrupted.pvd")
    try:
        interruption.path.write(file)
        print(f"The steps that converged are in {file}.", file=sys.stderr)
    except KoiterError as error:
        print(error, file=sys.stderr)
