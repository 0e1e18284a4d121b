"""What a beam asks of its cross-section."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...fem.arguments import public
from ...fem.errors import KoiterError, ModelError, finite, not_negative, positive, whole
from ...fem.warnings import WarningText
from ..laws.material import Floats, Stress, checked_law, linear_over_real
from ..laws.signature import signature
from .moment_curvature import MomentCurvature, bend

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..laws.steel_sums import SteelFibers

LEAST_STIFFNESS = 1e-12  # about one axis, relative to the other or to what the axial stiffness explains
HINGE_ITERATIONS = 200  # enough to reach forces at which 3 % of the stiffness is left
HINGE_GAP = 1e-8  # the energy of the forces that are still not carried then, over that of all the forces
ALONG_AN_AXIS = 0.999  # the cosine from which a direction is named as y or z
ROUNDING_SHIFT = 0.123  # keeps round ratios of stiffness off the edge between two powers of two


@public
@dataclass(frozen=True)
class SectionState:
    """The state of one section, from `Beam.sections` or in a `MomentCurvature`.

    Attributes
    ----------
    x : float
        Its distance from its beam's first node.
    strain : ndarray
        (strain, ky, kz).
    force : ndarray
        (N, My, Mz).
    fibers : dict of str to ndarray
        For a fiber section, an array for each of "y", "z", "area", "strain", "stress" and whatever else the materials
        report. Otherwise it is empty.
    bimoment : float
        The integral of the stress times the sectorial coordinate, in a section that warps.

    Examples
    --------
    The top of a bent rectangle has the strain z ky, and E times that stress.

    >>> import koiter as kt
    >>> section = kt.FiberSection.rectangle(kt.Elastic(E=200e3, nu=0.3), width=100, depth=200)
    >>> state = section.moment_curvature(1e-5, steps=1).states[-1]
    >>> print(round(state.strain_at(y=0, z=100), 6), round(state.fiber_at(y=50, z=100)["stress"], 3))
    0.001 200.0
    """

    x: float
    strain: Floats
    force: Floats
    fibers: dict[str, Floats] = field(default_factory=dict)
    bimoment: float = 0.0

    def strain_at(self, y: float, z: float) -> float:
        """The axial strain at a place in the section: strain + z ky - y kz. That of warping is in the `fibers`."""
        return float(self.strain @ [1.0, finite("z", z), -finite("y", y)])

    def fiber_at(self, y: float, z: float) -> dict[str, float]:
        """All that is known of the fiber nearest to a place."""
        fibers = self._need_fibers()
        distance = np.hypot(fibers["y"] - finite("y", y), fibers["z"] - finite("z", z))
        nearest = np.argmin(distance)
        return {name: float(values[nearest]) for name, values in fibers.items()}

    def plot(self, file: str | os.PathLike[str] | None = None, *, field: str = "stress", ax: Any = None) -> Figure:
        """Draw the fibers, coloured by one of the arrays in `fibers`."""
        from ...views.sections import draw_values

        return draw_values(file, ax, self.fibers, self._known_field(field))

    def _known_field(self, field: str) -> str:
        if field not in self._need_fibers():
            raise KoiterError(f"The fibers have no {field!r}. They have {', '.join(map(repr, self.fibers))}.")
        return field

    def _need_fibers(self) -> dict[str, Floats]:
        if not self.fibers:
            raise KoiterError("This section has no fibers. Use a FiberSection, or read its strain and force.")
        return self.fibers


class Warping(NamedTuple):
    """What a beam needs of a section that warps.

    The `law` takes five strains, for a twist phi about the shear centre: that of the fiber there, ky, kz, -phi'' and
    phi'^2 / 2. Their levers are 1, z, -y, the sectorial coordinate and y^2 + z^2, with y and z from the shear centre.
    So the fourth force is the bimoment, and the fifth is Wagner's resultant.
    """

    law: Section
    shear_centre: tuple[float, float]
    mass_centre: tuple[float, float]


@public
class Section:
    """Base of all sections, and of those written in a deck, which define `respond` and `GJ`.

    Attributes
    ----------
    GJ : float
        The torsional stiffness.
    GAy, GAz : float or None
        The shear stiffnesses along y and z. None is rigid.
    mass : float or None
        Per length.
    expansion, depth : float or None
        For `Temperature`: the thermal strain per degree, and the size along z. The law is given the strains without the
        thermal ones.
    history_size : int
        How many numbers the law keeps for a section.
    linear : bool
        Whether the law is linear elastic.
    warps : bool
        Whether warping matters. If the section does not know how it warps, results that this affects carry a warning.
    input_warnings : tuple of str
        Those given when it was made. Every result that rests on the section keeps them.

    Notes
    -----
    The strain at (y, z) is strain + z ky - y kz. So My, the integral of z times the stress, stretches the side of
    positive z, and Mz that of negative y. Twist and shear are elastic.

    Examples
    --------
    >>> import koiter as kt
    >>> import numpy as np
    >>> class Uncoupled(kt.Section):
    ...     GJ = 10.0
    ...     def respond(self, strain, history):
    ...         stiffness = np.diag([1000.0, 50.0, 20.0])
    ...         return strain @ stiffness, np.tile(stiffness, (len(strain), 1, 1)), history
    >>> print(Uncoupled().moment_curvature(0.1, steps=2).moment.round(6))
    [0.  2.5 5. ]
    """

    GJ: float
    GAy: float | None = None
    GAz: float | None = None
    mass: float | None = None
    expansion: float | None = None
    depth: float | None = None
    history_size = 0
    linear = False
    warps = False
    input_warnings: tuple[WarningText, ...] = ()
    _components = 3  # of its strain

    def respond(self, strain: Floats, history: Floats) -> tuple[Floats, Floats, Floats]:
        """The section's law, which keeps the rules of a `Material`'s.

        Parameters
        ----------
        strain : ndarray
            (strain, ky, kz) of n sections.
        history : ndarray
            Their committed history, n x `history_size`.

        Returns
        -------
        force : ndarray
            (N, My, Mz) of each.
        tangent : ndarray
            n x 3 x 3.
        history : ndarray
            The new history.
        """
        raise ModelError(f"{type(self).__name__} has no law. Define respond(self, strain, history).")

    def events(self, history: Floats) -> dict[int, str]:
        """What has failed for good, by the row of the history."""
        return {}

    def extremes(self, strain: Floats, history: Floats, elastic: bool) -> dict[str, Floats]:
        """One number a section for each name. A beam's field is the largest, or the least if the name ends in _min."""
        return {}

    def overstress(self, strain: Floats) -> Floats:
        """The forces that the initial stiffness gives at n strains, over what the section can carry."""
        if self.linear:
            return np.zeros(len(strain))
        return linear_over_real(self, "respond", strain, self.history_size)

    def rest_signature(self) -> Floats:
        """The tangent that the law gives at no strain, asked afresh."""
        return checked_response(self, np.zeros((1, 3)), np.zeros((1, self.history_size))).tangent.ravel()

    def strain_signature(self) -> Floats:
        """What the law gives along fixed cycles of strain, and the elastic constants."""
        stiffness = np.diag(self.stiffness)
        # Curvatures that strain about as much, in powers of two.
        scales = 2.0 ** np.round(np.log2(stiffness[0] / stiffness) / 2 + ROUNDING_SHIFT)
        constants = [value or 0.0 for value in (self.GJ, self.GAy, self.GAz)]
        return np.append(signature(self.respond, self.history_size, scales), constants)

    def laws(self) -> list[Any]:
        """The section itself, and the materials that it is made of."""
        return [self]

    def wagner(self) -> Floats:
        """The (strain, ky, kz) that best stand for a fiber strain of y^2 + z^2."""
        return np.array([(self.stiffness[1, 1] + self.stiffness[2, 2]) / self.stiffness[0, 0], 0.0, 0.0])

    def _mass_moments(self) -> Floats:
        """3 x 3: those of the levers 1, z and -y. Unless it is known better, the mass lies as the stiffness does."""
        return (self.mass or 0.0) * self.stiffness / self.stiffness[0, 0]

    def _expansions(self) -> list[Any]:
        """That of each part which expands by itself."""
        return [self.expansion]

    def _warping(self) -> Warping | None:
        """None if the section stays plane."""
        return None

    def _of_steel(self) -> SteelFibers | None:
        """Its whole law, if that is a sum over fibers of one `Steel`."""
        return None

    def _unsymmetric_axes(self) -> tuple[bool, bool]:
        """Whether a shear force along y, and one along z, may miss a shear centre that the section does not know."""
        return False, False

    @cached_property
    def _at_rest(self) -> Stress:
        return checked_response(self, np.zeros((1, self._components)), np.zeros((1, self.history_size)))

    @property
    def stiffness(self) -> Floats:
        """The initial 3 x 3 stiffness: EA, EIy and EIz, with their couplings."""
        return self._at_rest.tangent[0]

    def respond_linearly(self, strain: Floats, history: Floats) -> Stress:
        """What `respond` would give if the section kept its initial stiffness."""
        tangent = np.repeat(self._at_rest.tangent, len(strain), axis=0)
        return Stress(self._at_rest.stress + strain @ self.stiffness, tangent, history)

    def linear_strains(self, forces: Floats) -> Floats:
        """The strains at which the initial stiffness gives n sections these forces. Any beyond them are zero."""
        return self._elastic_strains(forces - self._at_rest.stress[:, : forces.shape[1]])

    def _elastic_strains(self, forces: Floats) -> Floats:
        given = forces.shape[1]
        strains = np.linalg.solve(self.stiffness[:given, :given], forces.T).T
        return np.pad(strains, ((0, 0), (0, self._components - given)))

    def hinges_under(self, forces: Floats) -> Floats:
        """For n sections' forces: whether a fresh one cannot carry them, or only with next to no stiffness left."""
        given = forces.shape[1]
        elastic = self.linear_strains(forces)
        strains = elastic.copy()
        fresh = np.zeros((len(forces), self.history_size))
        for _ in range(HINGE_ITERATIONS):
            strains += self._elastic_strains(forces - checked_response(self, strains, fresh).stress[:, :given])
        # Steps with the initial stiffness close the gap at the rate of the stiffness that is left.
        gaps = forces - checked_response(self, strains, fresh).stress[:, :given]
        gap_energy = np.einsum("ni,ni->n", gaps, self._elastic_strains(gaps)[:, :given])
        elastic_energy = np.einsum("ni,ij,nj->n", elastic, self.stiffness, elastic)
        return gap_energy > HINGE_GAP * elastic_energy

    def state(self, strain: Floats, history: Floats, elastic: bool = False, x: float = 0.0) -> SectionState:
        """The state of one section at `x` along its beam. If `elastic`, it is that of the initial stiffness."""
        law = self.respond_linearly if elastic else self.respond
        forces, _, _ = law(strain[None], history[None])
        return SectionState(float(x), strain, np.asarray(forces)[0])

    def check(self) -> None:
        """Raise a `ModelError` unless a beam can use the section: it must be stiff in stretching, bending and twist."""
        name = type(self).__name__
        vars(self).pop("_at_rest", None)  # the deck may have changed the section since it was last used
        if getattr(self, "GJ", None) is None:
            raise ModelError(f"The {name} has no torsional stiffness. Give it a GJ.")
        vars(self)["history_size"] = whole(f"history_size of the {name}", self.history_size, least=0)
        for what in ("GJ", "GAy", "GAz"):
            if getattr(self, what) is not None:
                positive(f"{what} of the {name}", getattr(self, what))
        if self.mass is not None:
            not_negative(f"The mass of the {name}", self.mass)
        self._check_initial_stiffness()

    def _check_initial_stiffness(self) -> None:
        name = type(self).__name__
        stiffness = self.stiffness
        if not np.isfinite(stiffness).all() or not np.isfinite(self._at_rest.stress).all():
            raise ModelError(f"The law of the {name} gives NaN or infinity at zero strain.")
        if stiffness[0, 0] <= 0:
            raise ModelError(f"The {name} has no axial stiffness at zero strain. Its law needs a positive slope there.")
        about_centroid = stiffness[1:, 1:] - np.outer(stiffness[0, 1:], stiffness[0, 1:]) / stiffness[0, 0]
        values, vectors = np.linalg.eigh(about_centroid)
        if values[0] <= LEAST_STIFFNESS * np.trace(stiffness[1:, 1:]):
            nearest = np.argmax(np.abs(vectors[:, 0]))
            axis = f"its {'yz'[nearest]} axis" if abs(vectors[nearest, 0]) > ALONG_AN_AXIS else "an inclined axis"
            raise ModelError(
                f"The {name} has no bending stiffness about {axis}, and a beam in space needs both. "
                "Fibers must not all lie on one line: spread them in both y and z."
            )

    def moment_curvature(
        self, curvature: Any, *, axial: float = 0.0, axis: str = "y", steps: int = 100
    ) -> MomentCurvature:
        """Bend the section about one axis under a constant axial force. The other curvature stays zero.

        Parameters
        ----------
        curvature : float or array_like
            The last of `steps` equal steps, or a list of curvatures to go through, which may reverse.
        axial : float, default 0
            The axial force, tension positive.
        axis : {"y", "z"}, default "y"
            The axis of bending.
        steps : int, default 100
            The number of steps to a single `curvature`.

        Returns
        -------
        MomentCurvature
            One entry a step, from zero curvature on.

        Raises
        ------
        ModelError
            If the section cannot carry the axial force even without bending.

        Warns
        -----
        KoiterWarning
            If the curve ends early, because the bent section can no longer carry the axial force.

        Examples
        --------
        A rectangle reaches the plastic moment fy b d^2 / 4, and 1 - (1/2)^2 of that under half its squash load.

        >>> import koiter as kt
        >>> section = kt.FiberSection.rectangle(kt.Steel(E=200e3, nu=0.3, fy=400), width=100, depth=200, layers=16)
        >>> for axial in (0, -4e6):
        ...     print(round(section.moment_curvature(1e-3, axial=axial, steps=5).moment[-1] / 1e6))
        400
        300
        """
        self.check()
        return bend(self, curvature, axial, axis, steps)


def checked_response(section: Section, strain: Floats, history: Floats) -> Stress:
    """The section's answer, laid out as the beam's kernels need it."""
    force, tangent, trial = checked_law(section, "respond", strain, history, first="force")
    return Stress(np.require(force, float, ["C", "W"]), np.require(tangent, float, ["C", "W"]), trial)
