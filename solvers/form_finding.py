"""Form finding by the updated reference strategy (Bletzinger and Ramm 1999), with the mesh kept apart from the shape.

With the stress fixed on the current shape, equilibrium is linear in the positions; solving it and starting again
converges on the shape. But sliding along the surface changes no shape, and under unequal prestress it never stops. So
only the forces across the surface, and across cables, move the nodes, which are spread along it by a smooth map of
the first mesh. A last full step then finds the stresses that are in exact equilibrium.
"""

import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..fem.arguments import public
from ..fem.arrays import Floats, Ints, extent, lengths, read_only
from ..fem.assembly.stage import Origin, Stage
from ..fem.errors import ModelError
from ..fem.mesh.cells import NO_CELLS, stacked
from ..fem.model.geometry import Geometry
from ..fem.model.loads.integration import roughly
from ..fem.model.loads.kinds import Load, resolve
from ..fem.model.loads.loading import Loading
from ..fem.model.model import Model, structure_of
from ..fem.model.motion import Motion, Theory
from ..fem.model.restraints import Restraints
from ..fem.model.structure import Definition, Part, Structure
from ..fem.results.history_store import StoredHistory
from ..fem.results.state import State
from ..fem.warnings import Kind, warn
from .checks.links import check_links, has_links
from .checks.mechanism import check_supported
from .continuation.corrector import Newton
from .form_directions import FormDirections
from .progress import progress
from .sparse.factor import Factoriser
from .start import analysis, first_point

MOST_ITERATIONS = 600
SETTLED = 1e-6  # the last step, as a share of the model's size
COLLAPSED = 0.02  # of an edge's first length
NOTABLE_MISFIT = 0.02  # in the mean, and five times as much in any cell
HOPELESS_MISFIT = 0.35


@public
def form_find(model: Model, load: Load | None = None) -> Model:
    """The shape in which the prestress of membranes and cables balances `load`.

    Other elements hold their nodes while the shape is found. The new model carries no load: its `.state` is the
    equilibrium under `load`, to pass as `start=`, and its `.prestress_misfit` says how far the forces in that state
    are from those asked for.
    """
    with analysis() as warnings, progress("Finding the form") as report:
        finder = _Finder(structure_of(model), load)
        for iteration in range(MOST_ITERATIONS):
            report(f"iteration {iteration}")
            with roughly():
                if finder.improve():
                    break
        else:
            raise finder.no_surface("keeps moving", int(np.argmax(lengths(finder.step))))
        found = finder.finish(model)
        found.state.warnings = warnings
        found._definition = replace(found._definition, warnings=tuple(warnings))
        return found


def _stage(structure: Structure, held: Loading, scaled: Loading | None = None) -> Stage:
    count = len(structure.points)
    origin = Origin(Motion.rest(count, Theory.LARGE), structure.initial_history(), held, np.zeros((count, 6)))
    return Stage(structure, scaled or Loading.none(count), origin)


class _Finder:
    def __init__(self, structure: Structure, load: Load | None) -> None:
        structure.check()
        self.structure, self.load, self.points = structure, load, structure.points
        definition = structure.definition
        self.forming = [part.element.forming() for part in definition.parts]
        parts = [Part(film, part.cells) for film, part in zip(self.forming, definition.parts) if film is not None]
        if not parts:
            raise ModelError("Nothing here has a prestress to find a form for. Give one to a Membrane or a Cable.")
        self.table = stacked([part.cells for part in parts])
        held = self._held_nodes()
        holds = [Restraints.along(self.points, held, index, None) for index in range(6)]
        self.film = replace(definition, parts=tuple(parts), supports=(*definition.supports, *holds), springs=())
        self.film_active = Structure(self.film).active
        self.directions = FormDirections(self.table, len(self.points))

        # The stabiliser is the stiffness of an even tension on the first mesh, and so maps that mesh smoothly.
        first = self._loading(self.points)
        real = [part for film, part in zip(self.forming, definition.parts) if film is not None]
        stage = _stage(Structure(replace(self.film, parts=tuple(real))), self._on_film(first), self._lift(first))
        self.factorise, self.smoothing = Factoriser(stage.pattern), stage.assembler.stabiliser()
        balance = stage.evaluate(stage.origin.motion, 0.0, stage.origin.history)
        self.freedom, self.dofs = balance.freedom, stage.constraints.dofs
        self.smoother = self.factorise(stage.reduce(self.smoothing, self.freedom))
        check_supported(stage, balance, self.smoother)
        lifted = self.smoother.solve(-(self.freedom.transposed @ (self.smoothing @ self.freedom.driven)))
        self.step = self.freedom.expand(lifted, 1.0)[:, :3]
        self.points, self.size, self.steady = self.points + self.step, np.inf, 0

    def _held_nodes(self) -> Ints:
        structure, parts = self.structure, self.structure.definition.parts
        others = [part for film, part in zip(self.forming, parts) if film is None]
        for element, cells in others:
            slackens = cells.shape[1] == 2 and element.block(self.points, cells).stabiliser(slice(0, 1)) is not None
            if slackens and np.isin(cells, self.table).all(axis=1).sum() > 1:
                raise ModelError("A Cable on the surface has no prestress, so it has no form. Give it one.")
        nodes = [stacked([part.cells for part in others] or [NO_CELLS]).ravel(), structure.bodies.references]
        nodes += [springs.cells.ravel() for springs in structure.definition.springs]
        return np.setdiff1d(np.concatenate(nodes), -1)

    def _moved(self, definition: Definition, points: Floats) -> Definition:
        return replace(definition, geometry=replace(definition.geometry, points=points))

    def _loading(self, points: Floats) -> Loading:
        """The load on the real elements at these points."""
        if self.load is None:
            return Loading.none(len(points))
        return resolve(self.load, Structure(self._moved(self.structure.definition, points)))

    def _on_film(self, loading: Loading) -> Loading:
        """The part of a load that acts on the forming elements, with its prescribed directions held."""
        pressures = [(cells, values, np.isin(cells, self.table).all(axis=1)) for cells, values in loading.pressures]
        kept = tuple((cells[on], values[on]) for cells, values, on in pressures if on.any())
        return Loading(loading.forces * self.film_active, kept, self._lift(loading).prescribed.scaled(0.0))

    def _lift(self, loading: Loading) -> Loading:
        rows = loading.prescribed
        return Loading(np.zeros(loading.forces.shape), prescribed=rows[rows.acts_on(self.film_active)])

    def _film_stage(self) -> Stage:
        return _stage(Structure(self._moved(self.film, self.points)), self._on_film(self._loading(self.points)))

    def _sliding(self) -> sparse.csr_array:
        """The projector, among the unknowns, on the movements that change no shape."""
        blocks = np.pad(self.directions.sliding(self.points), ((0, 0), (0, 3), (0, 3)))
        count = len(blocks)
        return sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()[self.dofs][:, self.dofs]

    def _slide(self, sliding: sparse.csr_array) -> Floats:
        """The sliding that makes the movement from the first mesh as smooth as it can be."""
        pattern, moved = self.factorise.pattern, np.pad(self.points - self.structure.points, ((0, 0), (0, 3)))
        stiffness, identity = self.smoother.matrix, sparse.eye_array(pattern.size, format="csr")
        others = pattern.product(
            identity - sliding, sparse.diags_array(self.smoother.diagonal).tocsr(), identity - sliding
        )
        matrix = pattern.matrix(pattern.product(sliding, stiffness, sliding).data + others.data)
        uneven = sliding @ (self.freedom.transposed @ (self.smoothing @ moved.ravel()))
        return sliding @ self.factorise(matrix).solve_symmetric(-uneven)

    def improve(self) -> bool:
        """Take one step, and say whether the shape has settled."""
        stage, sliding = self._film_stage(), self._sliding()
        # In the theory of small displacements the tangent is the prestress's alone, which is positive definite.
        balance = stage.evaluate(replace(stage.origin.motion, theory=Theory.SMALL), 0.0, stage.origin.history)
        shaping = self.factorise(balance.tangent).solve_symmetric(sliding @ balance.residual - balance.residual)
        step = self.freedom.expand(shaping + self._slide(sliding), 0.0)[:, :3]
        size, before = float(lengths(step).max()) / self.structure.size, self.size
        # Slow, steady progress gathers momentum. Unlike Newton's method, that cannot settle on an unstable shape.
        self.steady = self.steady + 1 if size > 0.7 * before and np.vdot(step, self.step) > 0 else 0
        step += min(self.steady / (self.steady + 3), 0.95) * self.step
        edges = self.structure.edges
        steepest = (lengths(step[edges[:, 1]] - step[edges[:, 0]]) / self._edge_lengths(self.points)).max()
        self.step, self.size = step * min(1.0, 0.5 / (steepest or 1.0)), size
        self._move_to(self.points + self.step)
        return size < SETTLED and lengths(self.step).max() < 5 * SETTLED * self.structure.size

    def _edge_lengths(self, points: Floats) -> Floats:
        return lengths(points[self.structure.edges[:, 1]] - points[self.structure.edges[:, 0]])

    def _move_to(self, points: Floats) -> None:
        stretch = self._edge_lengths(points) / lengths(self.structure.spans)
        if extent(points) > 10 * self.structure.size:
            raise self.no_surface("grows without end", int(np.argmax(lengths(self.step))))
        if stretch.min() < COLLAPSED:
            raise self.no_surface("collapses", int(self.structure.edges[np.argmin(stretch), 0]))
        if (node := self.directions.folded_node(points, self.structure.points)) is not None:
            raise self.no_surface("collapses", node)
        self.points = points

    def no_surface(self, how: str, node: int) -> ModelError:
        return ModelError(
            f"No surface comes close to this prestress: the shape {how} near {self.structure.geometry.describe(node)}. "
            "Raise the force in edge cables, lower the pressure, bring warp and fill closer, or move the supports."
        )

    def _balancing_step(self) -> Floats:
        """The displacement that balances the load exactly, with the stress fixed on the present shape."""
        stage = self._film_stage()
        motion, history = stage.origin.motion, stage.origin.history
        for _ in range(10):
            balance = stage.evaluate(motion, 0.0, history)
            step = self.freedom.expand(self.factorise(balance.tangent).solve(-balance.residual), 0.0)
            motion = motion.moved(step)
            if np.abs(step).max() < 1e-12 * self.structure.size:
                break
        return motion.u

    def finish(self, model: Model) -> Model:
        definition, before, u = self.structure.definition, self.points, self._balancing_step()
        self._move_to(before + u)
        mesh = definition.geometry.mesh
        geometry = Geometry(mesh.with_points(self.points[: len(mesh.points)]), read_only(self.points.copy()))
        shaped = Structure(replace(definition, geometry=geometry))
        parts, start = [], 0
        for film, (element, cells) in zip(self.forming, definition.parts):
            rows, start = slice(start, start + len(cells)), start + len(cells)
            if film is not None:
                axes = shaped.default_axes[rows] if element.needs_axis else np.empty((0, 3))
                element = element.formed(before, cells, u, axes)
            parts.append(Part(element, cells))
        found = copy.copy(model)
        found._change(geometry=geometry, parts=tuple(parts))
        loading = self._loading(self.points)
        stage = _stage(structure_of(found), loading)
        point, balance = first_point(Newton(stage))
        history = StoredHistory.in_memory(point.history)
        state = State(
            stage.structure, 1.0, point.motion, point.reactions, history, stage.loading_at, not point.negative
        )
        if point.negative:
            warn(Kind.UNSTABLE, "The form that was found is unstable: its prestress buckles a part. Stiffen that part.")
        if has_links(stage.structure):
            check_links(stage, balance)
        state._largest_force = point.force
        found._found = state, read_only(self._misfit(state))
        return found

    def _misfit(self, state: State) -> Floats:
        misfit, start = np.full(len(state.cells), np.nan), 0
        for film, (element, cells) in zip(self.forming, self.structure.definition.parts):
            rows, start = slice(start, start + len(cells)), start + len(cells)
            if film is not None:
                misfit[rows] = element.misfit({name: values[rows] for name, values in state._fields.items()})
        mean, worst = np.nanmean(misfit), int(np.nanargmax(misfit))
        if mean > HOPELESS_MISFIT:
            raise self.no_surface(f"needs forces that are {mean:.0%} off on average, and most", state.cells[worst, 0])
        if mean > NOTABLE_MISFIT or misfit[worst] > 5 * NOTABLE_MISFIT:
            warn(
                Kind.PRESTRESS,
                f"No surface has exactly this prestress. The forces that were reached, and are kept, differ from it by "
                f"{mean:.1%} on average and by {misfit[worst]:.1%} at most, in cell {worst}. See .prestress_misfit.",
            )
        return misfit
