"""What ends a traced path: the values of `until`."""

from dataclasses import dataclass
from typing import TypeAlias

from ..fem.arguments import public
from ..fem.errors import ModelError, finite
from ..fem.mesh.selection import Nodes
from ..fem.model.axes import direction_index


@public
@dataclass(frozen=True)
class PastPeak:
    """Ends a `trace` once the load factor has passed a maximum and fallen.

    Under a prescribed movement alone it goes by the `driving_force`. A force that cannot fall, with snap="jump", has
    passed its peak at the first jump.

    Parameters
    ----------
    fraction : float, optional
        Of the highest maximum so far, to which it must fall.

    Examples
    --------
    >>> import koiter as kt
    >>> arch = kt.Model([(-100, 0, 0), (0, 0, 1), (100, 0, 0)])
    >>> arch.add(kt.Truss(kt.Elastic(E=1e6, nu=0.3), area=1), on=[[0, 1], [1, 2]])
    >>> arch.fix([0, 2])
    >>> arch.fix(1, "ux uy")
    >>> path = kt.trace(arch, kt.Force(1, fz=-1), until=kt.PastPeak(0.5))
    >>> path.final.factor <= 0.5 * path.peak.factor
    True
    """

    fraction: float = 0.9

    def __post_init__(self) -> None:
        if finite("PastPeak's fraction", self.fraction) > 1:
            raise ModelError(f"PastPeak takes a fraction of the peak, such as 0.9, not {self.fraction:g}.")


@public
@dataclass(frozen=True)
class Factor:
    """Ends a `trace` exactly on a load factor.

    Parameters
    ----------
    value : float
        It may be negative.

    Examples
    --------
    >>> import koiter as kt
    >>> bar = kt.Model([(0, 0, 0), (10, 0, 0)])
    >>> bar.add(kt.Truss(kt.Elastic(E=1e4, nu=0.3), area=1), on=[[0, 1]])
    >>> bar.fix(0)
    >>> bar.fix(1, "uy uz")
    >>> kt.trace(bar, kt.Force(1, fx=1), until=kt.Factor(6), steps=3).factors
    array([0., 2., 4., 6.])
    """

    value: float

    def __post_init__(self) -> None:
        finite("Factor's value", self.value)


@public
@dataclass(frozen=True, eq=False)
class Reach:
    """Ends a `trace` exactly on a displacement or a rotation.

    Parameters
    ----------
    node : int, str or callable
        A selection of exactly one node.
    direction : str
        One of "ux uy uz rx ry rz", in global axes.
    value : float
        Counted from the unloaded model, also after `start=`.

    Examples
    --------
    An arch that has snapped to its mirror image carries nothing.

    >>> import koiter as kt
    >>> arch = kt.Model([(-100, 0, 0), (0, 0, 1), (100, 0, 0)])
    >>> arch.add(kt.Truss(kt.Elastic(E=1e6, nu=0.3), area=1), on=[[0, 1], [1, 2]])
    >>> arch.fix([0, 2])
    >>> arch.fix(1, "ux uy")
    >>> path = kt.trace(arch, kt.Force(1, fz=-1), until=kt.Reach(1, "uz", -2))
    >>> round(abs(path.final.factor), 6)
    0.0
    """

    node: Nodes
    direction: str
    value: float

    def __post_init__(self) -> None:
        direction_index(self.direction)
        finite("Reach's value", self.value)


@public
@dataclass(frozen=True)
class FirstCritical:
    """Ends a `trace` on its first limit point or bifurcation.

    Examples
    --------
    A cantilever column buckles at pi^2 E I / (2 L)^2 = 246.7.

    >>> import koiter as kt
    >>> model = kt.Model(kt.mesh.polyline([(0, 0, 0), (10, 0, 0)], 10))
    >>> model.add(kt.Beam(kt.ElasticSection(kt.Elastic(E=1e4, nu=0.3), A=100, Iy=1, Iz=2, J=1)))
    >>> model.fix("start")
    >>> path = kt.trace(model, kt.Force("end", fx=-1), until=kt.FirstCritical())
    >>> path.critical[0].kind, round(path.final.factor)
    ('bifurcation', 247)
    """


Stop: TypeAlias = PastPeak | Factor | Reach | FirstCritical
