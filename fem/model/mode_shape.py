"""What a model needs to know of a buckling mode, in order to take it as an imperfection."""

from ..arrays import Floats
from ..warnings import WarningText


class ModeShape:
    """The base of `Mode`. The largest of the translations `u` (n x 3) has length 1, unless the mode only twists."""

    u: Floats
    factor: float
    _warnings: list[WarningText]
