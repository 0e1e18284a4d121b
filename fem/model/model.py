"""The model that a deck builds."""

from __future__ import annotations

import copy
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import public
from ..arrays import Floats, float_array, lengths, read_only, vectors_at
from ..errors import ModelError, finite, not_negative
from ..mesh.cells import by_size
from ..mesh.mesh import Mesh
from ..mesh.quality import check_cells
from ..mesh.selection import Cells, Nodes
from ..sameness import is_from_deck, private_copy
from ..warnings import Kind, keep, recording, warn
from .axes import ALL_DIRECTIONS, Axes, direction_indices, direction_names
from .block import Element
from .connecting import Connecting
from .definition import Definition, Fix, Part
from .description import connections_of
from .draft import FoundForm
from .geometry import Geometry
from .loads.words import selection_in_words
from .masses import PointMasses
from .mode_shape import ModeShape
from .restraints import Equation, Restraints, Term
from .structure import Structure
from .unknown_fields import WARP

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results.state import State
    from .loads.base import Load


@public
class Model(Connecting):
    """Elements, supports and connections on a mesh.

    Analyses leave a model as it was, so one model serves any number of them. Any consistent units work.

    Parameters
    ----------
    mesh : Mesh or array_like
        A mesh, or n x 3 points whose cells are then given to `add`.

    Examples
    --------
    A cantilever deflects by F L^3 / (3 E I).

    >>> import koiter as kt
    >>> model = kt.Model(kt.mesh.polyline([(0, 0, 0), (10, 0, 0)], 10))
    >>> model.add(kt.Beam(kt.ElasticSection(kt.Elastic(E=1e4, nu=0.3), A=100, Iy=1, Iz=2, J=1)))
    >>> model.fix("start")
    >>> state = kt.linear(model, kt.Force("end", fz=3))
    >>> print(f"{state.u[-1, 2]:.4f}")
    0.1000
    """

    def __init__(self, mesh: Mesh | Any) -> None:
        mesh = mesh if isinstance(mesh, Mesh) else Mesh(mesh)
        self._definition = Definition(Geometry(mesh, mesh.points))
        self._frozen = self._found = None

    def __repr__(self) -> str:
        cells = sum(len(part.cells) for part in self._definition.parts)
        return f"<Model of {len(self.points)} nodes and {cells} elements>"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_frozen": None}

    @property
    def state(self) -> State:
        """For a model from `form_find`: its equilibrium under the load that formed it, to pass as `start=`."""
        return self._form_finding().state

    @property
    def prestress_misfit(self) -> Floats:
        """For a model from `form_find`: how far each cell's force is from the prestress asked for, as a share of it."""
        return self._form_finding().misfit

    def _form_finding(self) -> FoundForm:
        if self._found is None:
            raise ModelError("Only a model that form_find returned, and that has not been changed since, has this.")
        return self._found

    def _traits(self) -> dict[str, Any]:
        """All that decides its behaviour, for telling one model from another."""
        structure = structure_of(self)
        parts = [list(part) for part in self._definition.parts]
        masses = {"masses": [list(each) for each in self._definition.masses]} if self._definition.masses else {}
        return {
            "mesh": self._geometry.mesh,
            "points": self.points,
            "parts": parts,
            **connections_of(structure),
            **masses,
        }

    def node_at(self, xyz: Any) -> int:
        """The index of the node at a position.

        Parameters
        ----------
        xyz : array_like
            The position, on the mesh without its imperfection.

        Raises
        ------
        ModelError
            If no node lies there.
        """
        return self._geometry.node_at(xyz)

    def add(self, element: Element, on: Cells = None) -> None:
        """Put an element on cells.

        The model keeps a copy, so a later change to the element or its material does not reach it.

        Parameters
        ----------
        element : Shell, Membrane, Beam, Truss or Cable
            Families mix, and share nodes. A node has the directions that its elements need.
        on : str, sequence or callable, optional
            A cell set's name or several, rows of node indices, or a function of the cell centres' (x, y, z) that
            gives a mask. By default, every cell that fits.

        Raises
        ------
        ModelError
            If no cell fits the element, or a cell is inverted or has no size.
        """
        if not isinstance(element, Element):
            raise ModelError(f"add takes an element, such as Shell(material, thickness), not {element!r:.60}.")
        table = self._geometry.cells(on, self._geometry.mesh.cells, element.cell_sizes, type(element).__name__)
        if table.max() >= len(self._geometry.mesh.points):
            raise ModelError("A cell uses a reference node, as of a rigid body. Put a node of the mesh into the body.")
        warnings = list(self._definition.warnings)
        with recording(warnings):
            keep(element.input_warnings)
            element = private_copy(element.placed(self.points, table))
            for _, cells in by_size(table):
                check_cells(self.points, cells, labels=self._geometry.mesh.labels)
                element.check_block(self.points, cells)  # so that its own checks fail at this line of the deck
        signatures = [(law, law.rest_signature()) for law in element.laws() if is_from_deck(law)]
        self._change(
            parts=(*self._definition.parts, Part(element, table)),
            deck_laws=(*self._definition.deck_laws, *signatures),
            warnings=tuple(warnings),
        )

    def fix(self, nodes: Nodes, directions: str = ALL_DIRECTIONS, *, axes: Axes = None) -> None:
        """Hold directions of nodes at zero.

        Parameters
        ----------
        nodes : str, int, sequence or callable
            A set's name or several, indices, a mask, or a function of the arrays (x, y, z) that gives a mask.
        directions : str, optional
            Some of "ux uy uz rx ry rz"; all six by default. A direction that a node lacks is passed over.
            "warp" also holds the warping of the beams that meet there.
        axes : str, Cylindrical, array_like or callable, optional
            Local axes: "cylindrical" (about z), a `Cylindrical`, the local x and y as vectors, or a function of
            position that gives such vectors. By default, the global axes.
        """
        selected, names = self._selected(nodes), direction_names(directions)
        extra = [name for name in names if name in self._extra_fields]
        usual = [name for name in names if name not in extra]
        indices = direction_indices(usual) if usual else []
        supports = [Restraints.along(self.points, selected, index, axes) for index in indices]
        equations = [Equation((Term(int(node), name, 1.0),)) for name in extra for node in selected]
        if WARP.name in extra:
            if np.isin(selected, self.cells).all():  # or else their elements are still to come
                self._definition.check_warps_at(selected)
            self._change(held_against_warping=(*self._definition.held_against_warping, selected))
        are_sets = isinstance(nodes, list | tuple) and all(isinstance(each, str) for each in nodes)
        parts = [(each, self._selected(each)) for each in nodes] if are_sets else [(nodes, selected)]  # type: ignore[union-attr]
        fixes = [Fix(selection_in_words(each, "node"), own, tuple(names), axes is not None) for each, own in parts]
        self._change(
            supports=(*self._definition.supports, *supports),
            equations=(*self._definition.equations, *equations),
            fixes=(*self._definition.fixes, *fixes),
        )

    def mass(self, nodes: Nodes, mass: float, *, inertia: Any = 0.0) -> None:
        """Put a mass on each of some nodes. It vibrates with them, and has weight under `Gravity`.

        Parameters
        ----------
        nodes : str, int, sequence or callable
            A set's name or several, indices, a mask, or a function of the arrays (x, y, z) that gives a mask.
        mass : float
            That on each node, in the model's units: tonnes, with N and mm.
        inertia : float or (float, float, float), default 0
            The rotary inertia on each node, about the global x, y and z, or one number for all three.

        Raises
        ------
        ModelError
            If a value is negative.

        Examples
        --------
        >>> import koiter as kt
        >>> model = kt.Model([(0, 0, 0)])
        >>> model.spring(0, uz=500)
        >>> model.mass(0, 2)
        >>> print(kt.linear(model, kt.Gravity((0, 0, -10))).u[0, 2].round(6))
        -0.04
        """
        if np.shape(inertia) not in ((), (3,)):
            raise ModelError(f"inertia is one number, or one about each of x, y and z, not {inertia!r:.60}.")
        about_x, about_y, about_z = (not_negative("inertia", value) for value in np.broadcast_to(inertia, 3))
        masses = PointMasses(np.unique(self._selected(nodes)), not_negative("mass", mass), (about_x, about_y, about_z))
        self._change(masses=(*self._definition.masses, masses))

    def with_imperfection(self, shape: ModeShape | Any, amplitude: float | None = None) -> Model:
        """A new, stress-free model whose nodes are shifted.

        Parameters
        ----------
        shape : Mode, array_like or callable
            A buckling mode, n x 3 shifts, or a function of the arrays (x, y, z) that gives them.
        amplitude : float, optional
            The largest shift of a node, to which the shape is scaled; a negative one flips it. By default the shape is
            taken as it is.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If the shape belongs to another mesh, or turns a cell over.
        """
        warnings = [*self._definition.warnings, *getattr(shape, "_warnings", ())]
        with recording(warnings):
            shift = self._scaled_shift(shape, amplitude)
            points = read_only(self.points + shift)
            for _, cells in by_size(self.cells):
                check_cells(points, cells, before=self.points, labels=self._geometry.mesh.labels)
        imperfect = copy.copy(self)
        source = f"the mode at {shape._title()}" if isinstance(shape, ModeShape) else "a given shape"
        note = f"The imperfection is {source}, stress-free, with a largest shift of {lengths(shift).max():.6g}."
        notes = (*self._definition.notes, note)
        imperfect._change(geometry=replace(self._geometry, points=points), notes=notes, warnings=tuple(warnings))
        return imperfect

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model for ParaView, with its sets, supports, thicknesses, normals and material axes.

        Parameters
        ----------
        path : str or path-like
            The .vtu file. Its folder is made if need be.
        """
        from ...formats.vtk_files import write_model

        write_model(self, path)

    def plot(self, file: str | os.PathLike[str] | None = None, load: Load | None = None, **view: Any) -> Figure:
        """Draw the model before it runs: its supports, connections, thicknesses, axes and normals, and a load.

        Parameters
        ----------
        file : str or path-like, optional
            Where to save the picture.
        load : Load, optional
        **view
            As for `Mode.plot`; and `numbers`, whether to write those of the nodes, as it does when they are few.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import koiter as kt
        >>> plate = kt.Model(kt.mesh.rectangle(2, 1, 4, 2))
        >>> plate.add(kt.Shell(kt.Elastic(E=1e4, nu=0.3), thickness=0.01))
        >>> plate.fix("left")
        >>> figure = plate.plot("out/plate.png", kt.EdgeLoad("right", fz=-1))
        """
        from ...views.models import plot_model

        return plot_model(self, file, load, **view)

    def _repr_html_(self) -> str:
        from ...views.pages.notebook import model_html

        return model_html(self)

    def _scaled_shift(self, shape: ModeShape | Any, amplitude: float | None) -> Floats:
        shift = self._shift(shape)
        if amplitude is None:
            if isinstance(shape, ModeShape):
                warn(
                    Kind.IMPERFECTION,
                    "No amplitude is given, so the mode is built in with a largest shift of 1, in the model's units.",
                )
            return shift
        if not shift.any():
            raise ModelError("The imperfection's shape is zero everywhere, so it cannot be scaled.")
        return shift * (finite("amplitude", amplitude) / lengths(shift).max())

    def _shift(self, shape: ModeShape | Any) -> Floats:
        """The shift of every node; reference nodes stay unless the shape has rows for them."""
        count = len(self._geometry.mesh.points)
        if callable(shape):
            shape = vectors_at("The imperfection", shape, self.points[:count])
        shift = float_array("the imperfection", getattr(shape, "u", shape))
        if shift.shape not in ((count, 3), self.points.shape):
            raise ModelError(
                f"The imperfection must be one mode of this model, a function, or a {len(self.points)} x 3 array, "
                f"but its shape is {shift.shape}."
            )
        if isinstance(shape, ModeShape) and lengths(shift).max() < 0.5:
            raise ModelError("This mode only twists the nodes and moves none, so it cannot be an imperfection.")
        return np.pad(shift, ((0, len(self.points) - len(shift)), (0, 0)))


def structure_of(model: Model) -> Structure:
    """The model as it stands, frozen for analysis."""
    if not isinstance(model, Model):
        raise ModelError(f"The first argument must be a Model, not {model!r:.60}.")
    if model._frozen is None:
        model._frozen = Structure(model._definition)
    return model._frozen
