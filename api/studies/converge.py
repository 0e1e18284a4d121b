"""A study of mesh convergence: a ladder of ever finer meshes, climbed until its result has settled."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..fem.arguments import public
from ..fem.errors import ModelError, finite, positive, whole
from ..fem.warnings import Kind, KoiterWarning, WarningText, issue
from .extrapolation import FEWEST, SLOWEST, Estimate, estimate
from .rows import Rows

# A finer mesh cures these, so they count only on the last rung.
OF_THE_MESH = (Kind.COARSE_MESH, Kind.CELL_SHAPE, Kind.IMPERFECTION, Kind.WITHIN_MEMBER, Kind.FEWER_MODES)


@public
@dataclass(frozen=True, repr=False)
class Convergence:
    """What `converge` returns. It prints as a table.

    Attributes
    ----------
    value : float
        The estimate of the limit: extrapolated if the rungs show a steady order, and otherwise the last result.
    error : float
        A bound on the distance of `value` from the limit, over the limit. It is infinite if the rungs give none.
    settled : bool
        Whether `error` is within the tolerance.
    order : float
        The p with which the error falls as n^-p, or NaN if the rungs show no steady one.
    rows : Rows
        For each rung: its "n", its "value", and the "estimate" and its "bound" as they stood there.
    warnings : list of str
        Those that were shown. `rows.warnings` has all, rung by rung.
    failure : Exception or None
        What the function raised, if that ended the study.

    Examples
    --------
    >>> import koiter as kt
    >>> print(kt.converge(lambda n: 5 + 0.2 / n**2))
     n         value      estimate    bound
     1           5.2
     2          5.05
     3       5.02222
     4        5.0125             5   0.42 %
    Settled at 5 within 0.42 %, at order 2.0.
    """

    value: float
    error: float
    settled: bool
    order: float
    rows: Rows
    warnings: list[WarningText]
    failure: Exception | None = None

    def __repr__(self) -> str:
        verdict = "Settled at" if self.settled else "Not settled:"
        bound = f" within {_percent(self.error)}" if math.isfinite(self.error) else " with no bound"
        order = "" if math.isnan(self.order) else f", at order {round(self.order, 1) + 0.0}"
        return f"{_table(self.rows)}\n{verdict} {self.value:.6g}{bound}{order}."


@public
def converge(function: Callable[[int], float], tolerance: float = 0.01, *, max_rungs: int = 10) -> Convergence:
    """Call `function(n)` for n = 1, 2, 3, ... until its number has settled, and estimate the limit.

    It takes at least four rungs, and six if they scatter. The bound presumes that the error falls at least as 1 / n.

    Parameters
    ----------
    function : callable
        Builds and analyses the model with n times as many cells each way as on the coarsest mesh, and gives one number.
    tolerance : float, optional
        The relative error at which to stop.
    max_rungs : int, optional
        The largest n to try.

    Returns
    -------
    Convergence
        With `value`, `error`, `settled` and `rows`. If the function raises after the first rung, the rows so far.

    Raises
    ------
    ModelError
        If the function does not give one finite number on the first rung.

    Warns
    -----
    KoiterWarning
        If the number has not settled. Warnings of a coarse mesh are shown only for the last rung, and others once.

    Examples
    --------
    A simply supported square plate buckles at 4 pi^2 D / b^2.

    >>> import koiter as kt
    >>> import numpy as np
    >>> def coefficient(n):
    ...     plate = kt.Model(kt.mesh.rectangle(1, 1, 4 * n, 4 * n))
    ...     plate.add(kt.Shell(kt.Elastic(E=12e9, nu=0), thickness=0.001))
    ...     plate.fix("boundary", "uz")
    ...     plate.fix("left", "ux")
    ...     plate.fix(0, "uy")
    ...     return kt.buckle(plate, kt.EdgeLoad("right", fx=-np.pi**2)).factors[0]
    >>> study = kt.converge(coefficient)
    >>> print(f"{study.value:.2f}", study.settled)
    4.00 True
    """
    if not callable(function):
        raise ModelError(f"converge takes a function of n that gives one number, not {function!r:.60}.")
    if positive("tolerance", tolerance) >= 1:
        raise ModelError(
            f"tolerance is a share of the value, and must be under 1. For 1 %, give 0.01, not {tolerance}."
        )
    rows: list[dict[str, Any]] = []
    told: list[list[WarningText]] = []
    failure = None
    for n in range(1, whole("max_rungs", max_rungs, least=FEWEST) + 1):
        try:
            value, texts = _rung(function, n)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(f"The rungs so far:\n{_table(rows)}")
            raise
        except Exception as error:
            if not rows:
                raise
            failure = error
            break
        found = estimate([*(row["value"] for row in rows), value])
        rows.append({"n": n, "value": value, "estimate": found.value, "bound": found.error})
        told.append(texts)
        if found.error <= tolerance:
            break

    settled = found.error <= tolerance
    shown = _worth_showing(told)
    values = [row["value"] for row in rows]
    if not settled:
        shown.append(WarningText(_why_not(values, found, failure), Kind.NOT_SETTLED))
    elif len(set(values)) == 1:
        text = "Every rung gave exactly the same number. Check that the function uses n to refine its mesh."
        shown.append(WarningText(text, Kind.NOT_SETTLED))
    for each in shown:
        issue(each)
    return Convergence(found.value, found.error, settled, found.order, Rows(rows, told), shown, failure)


def _rung(function: Callable[[int], float], n: int) -> tuple[float, list[WarningText]]:
    """The function's number, and Koiter's warnings, which are held back."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", KoiterWarning)
        result = function(n)
    texts = []
    for each in caught:
        if isinstance(each.message, KoiterWarning):
            texts.append(WarningText(str(each.message), each.message.kind))
        else:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    if isinstance(result, np.ndarray) and result.size == 1:
        result = result.item()
    return finite(f"What the function gives for n = {n}", result), list(dict.fromkeys(texts))


def _worth_showing(told: list[list[WarningText]]) -> list[WarningText]:
    """Those of each kind from the last rung that has any."""
    shown: list[WarningText] = []
    passed_over: set[Kind] = set()
    for n in range(len(told), 0, -1):
        shown += [WarningText(f"At n = {n}: {text}", text.kind) for text in told[n - 1] if text.kind not in passed_over]
        passed_over |= {*OF_THE_MESH, *(text.kind for text in shown)}
    return shown


def _why_not(values: list[float], found: Estimate, failure: Exception | None) -> str:
    start = f"The result has not settled by n = {len(values)}"
    if failure is not None:
        return (
            f"{start}, and the next rung raised {type(failure).__name__}: {str(failure).rstrip('.')}. The rows so far "
            "are kept, and the error itself is in .failure."
        )
    if found.order < SLOWEST:
        return (
            f"{start}, and seems to have no limit: its steps shrink no faster than those of log n. So it is at a "
            "singularity, such as the stress at a point load or in a sharp corner. Spread the load, round the corner, "
            "or ask for a result away from there."
        )
    if abs(found.value) < 0.1 * abs(values[0]):
        return f"{start}, and may tend to zero, where no error is relative. Ask for a result that does not vanish."
    if math.isfinite(found.error):
        return f"{start}: its error may be {_percent(found.error)}. Raise max_rungs=, or start from a finer mesh."
    return (
        f"{start}: it scatters or drifts, so there is no bound on its error. Start from a finer mesh or raise "
        "max_rungs=, and check that it is not the result at a singularity."
    )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g} %"


def _table(rows: list[dict[str, Any]]) -> str:
    lines = [f"{'n':>2}{'value':>14}{'estimate':>14}{'bound':>9}"]
    for row in rows:
        bounded = f"{row['estimate']:14.6g} {_percent(row['bound']):>8}" if math.isfinite(row["bound"]) else ""
        lines.append(f"{row['n']:2}{row['value']:14.6g}{bounded}")
    return "\n".join(lines)
