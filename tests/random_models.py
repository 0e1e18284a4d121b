"""Random models of every family, each of which can be built in several ways that must not change the answer."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

import koiter as kt

FAMILIES = ("shell", "frame", "membrane", "mixed")
SIZE = 1000.0
UP = np.array([0.31, 0.52, 0.79])


@dataclass(frozen=True)
class Way:
    """How to build: `length` and `force` are what one mm and one N become."""

    turn: np.ndarray = field(default_factory=lambda: np.eye(3))
    length: float = 1.0
    force: float = 1.0
    shuffle: int | None = None  # a seed for the numbers of the nodes and cells, and for each cell's first node
    split: bool = False

    @property
    def stress(self):
        return self.force / self.length**2

    def place(self, points):
        return self.length * np.asarray(points) @ self.turn.T

    def of_position(self, function, unit):
        """A function of the original (x, y, z), as one of this way's."""
        return lambda x, y, z: unit * function(*(self.turn.T @ np.array([x, y, z]) / self.length))


def other_ways(seed):
    random = np.random.default_rng(seed)
    return {
        "renumbered": Way(shuffle=seed),
        "turned": Way(turn=Rotation.random(random_state=random).as_matrix()),
        "other units": Way(length=10.0 ** random.choice([-3, -1, 2]), force=10.0 ** random.choice([-6, -3, 2])),
        "split": Way(split=True),
    }


class Design:
    """Plain data, and makers that take a `Way`. Densities are per mm^3, under an acceleration of 1."""

    def __init__(self, family, seed, elastic=False):
        self.random, self.elastic = np.random.default_rng([seed, FAMILIES.index(family)]), elastic
        self.points = np.empty((0, 3))
        self.parts, self.supports, self.springs, self.bodies, self.loads = [], [], [], [], []
        self.has_jump = False
        getattr(self, f"_{family}")()

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def _add_points(self, points):
        self.points = np.vstack([self.points, points])
        return np.arange(len(self.points) - len(points), len(self.points))

    # Materials and sections

    def _isotropic(self):
        E, nu, yields = self.random.uniform(5e4, 2e5), self.random.uniform(0, 0.4), self.pick(True, False)
        if yields and not self.elastic:
            return lambda w: kt.Steel(
                E * w.stress, nu, 2e-3 * E * w.stress, 0.05 * E * w.stress, density=w.force / w.length**3
            )
        return lambda w: kt.Elastic(E * w.stress, nu, density=w.force / w.length**3)

    def _orthotropic(self, modulus):
        across, shear = self.random.uniform(0.1, 1), self.random.uniform(0.05, 0.3)
        return lambda w: kt.Orthotropic(
            *(w.stress * modulus * np.array([1, across])),
            0.25,
            shear * modulus * w.stress,
            density=w.force / w.length**3,
        )

    def _wall(self):
        thickness, offset = self.random.uniform(5, 30), self.pick(0, 0, 0.5)
        if self.pick(True, False):
            material = self._isotropic()
            return lambda w: kt.Shell(
                material(w), thickness * w.length, offset=offset * thickness * w.length
            ), thickness
        ply, angles = self._orthotropic(1e5), self.random.choice([0, 30, 45, -45, 90], self.pick(1, 2, 3))

        def make(w):
            plies = [(ply(w), thickness / len(angles) * w.length, angle) for angle in angles]
            return kt.Shell(kt.Laminate(plies), axis=w.turn @ (1, 0.2, 0.1))

        return make, thickness

    def _beam(self):
        material, (width, depth) = self._isotropic(), self.random.uniform(30, 80, 2)
        offset, fibers, points = (
            self.pick(0, 0, 1) * self.random.uniform(-20, 20, 2),
            self.pick(True, False),
            self.pick(4, 5, 7),
        )

        def make(w):
            b, h, arm = width * w.length, depth * w.length, tuple(offset * w.length)
            if fibers:
                section = kt.FiberSection.rectangle(material(w), b, h, 4, offset=arm)
            else:
                constants = b * h, b * h**3 / 12, h * b**3 / 12, (b * h) ** 3 / (3.6 * (b * b + h * h))
                section = kt.ElasticSection(material(w), *constants, Az=b * h / 1.2, offset=arm)
            return kt.Beam(section, up=w.turn @ UP, points=points)

        return make, width * depth

    def _bar(self, kind):
        material, area = self._isotropic(), self.random.uniform(5, 50)
        prestress = 30 * area * (kind is kt.Cable)
        return lambda w: kind(material(w), area * w.length**2, prestress=prestress * w.force), area

    def _fabric(self):
        material, prestress = self._orthotropic(800), self.random.uniform(2, 4, 2)
        return lambda w: kt.Membrane(
            material(w), w.length, prestress * w.force / w.length, axis=w.turn @ (1, 0.3, 0)
        ), 1.0

    # Geometry

    def _sheet(self, element, curved, at=(0, 0, 0)):
        options = self.pick({}, {"triangles": True}, {"order": 2})
        counts = self.random.integers(2, 4 if "order" in options else 6, 2)
        bend, taper = curved * self.random.uniform(-0.25, 0.25, 3), self.random.uniform(-0.3, 0.3)

        def surface(u, v):
            return SIZE * u, SIZE * v * (1 + taper * u), SIZE * (bend[0] * u * u + bend[1] * u * v + bend[2] * v * v)

        mesh = kt.mesh.surface(surface, *counts, **options)
        nodes = self._add_points(mesh.points + at)
        self.parts.append((*element, nodes[mesh.cells]))
        return {name: nodes[members] for name, members in mesh.node_sets.items()}, nodes[mesh.cells]

    def _member(self, first, last, element, divisions=1):
        shares = np.linspace(0, 1, divisions + 1)[1:-1, None]
        inner = self._add_points(self.points[first] + shares * (self.points[last] - self.points[first]))
        nodes = np.array([first, *inner, last])
        self.parts.append((*element, np.column_stack([nodes[:-1], nodes[1:]])))
        return self.parts[-1][2]

    def _new_node(self, beside, anchored=False):
        step = self.random.standard_normal(3)
        step -= 0.8 * (step @ UP) * UP / (UP @ UP)
        (node,) = self._add_points([self.points[beside] + SIZE * step / np.linalg.norm(step)])
        if anchored:
            self.supports.append(([node], "ux uy uz rx ry rz"))
        return node

    # Loads

    def _function(self, near):
        """Smooth, or with a jump on a plane through the middle of the nodes `near`."""
        centre = self.points[near].reshape(-1, 3).mean(axis=0) + self.random.uniform(-30, 30, 3)
        normal, jumps = self.random.standard_normal(3), self.pick(True, False, False)
        self.has_jump |= jumps

        def function(x, y, z):
            height = ((np.stack([x, y, z], axis=-1) - centre) @ normal) / SIZE
            return 0.2 + (height > 0) if jumps else 1 + np.sin(3 * height)

        return function

    def _spread_load(self, kind, cells, size):
        self.loads.append((kind, cells, size * self.random.standard_normal(3), self._function(cells)))

    def _force(self, node, turns):
        moment = turns * self.pick(0, 1) * 0.1 * SIZE
        self.loads.append(("force", [node], self.random.standard_normal(6) * np.repeat([1, moment], 3), None))

    # Families

    def _shell(self):
        sets, cells = self._sheet(self._wall(), curved=self.pick(0, 1, 1))
        self.supports.append((sets["left"], "ux uy uz rx ry rz"))
        if self.pick(True, False):
            self.supports.append((sets["right"][:1], self.pick("uz", "ux uy uz", "uy uz")))
        self._spread_load(self.pick("area", "pressure"), cells, 1 / SIZE**2)
        self._spread_load("edge", sets["top"], 1 / SIZE)
        self._force(sets["right"][-1], turns=False)
        return sets

    def _frame(self):
        joints = list(self._add_points([(0, 0, 0)]))
        self.supports.append((joints[:1], "ux uy uz rx ry rz"))
        for _ in range(self.random.integers(1, 5)):
            base = self.pick(*joints)
            joints.append(self._new_node(base))
            self._spread_load("line", self._member(base, joints[-1], self._beam(), self.pick(1, 2, 3)), 1 / SIZE)
        prop = self.pick(self._beam(), self._bar(kt.Truss))
        self._spread_load("line", self._member(joints[-1], self._new_node(joints[-1], anchored=True), prop), 1 / SIZE)
        self._force(joints[-1], turns=True)
        self.springs.append((self.pick(*joints[1:]), self.random.uniform(0, 100, 3)))

    def _membrane(self):
        sets, cells = self._sheet(self._fabric(), curved=0)
        self.supports.append((sets["boundary"], "ux uy uz"))
        self._spread_load(self.pick("area", "pressure"), cells, 1 / SIZE**2)
        inner = self.pick(*np.setdiff1d(cells, sets["boundary"]))
        cable = self._bar(kt.Cable)
        for side in (-1, 1):
            (anchor,) = self._add_points([self.points[inner] + side * np.array([100, 200, SIZE])])
            self.supports.append(([anchor], "ux uy uz"))
            self._member(inner, anchor, cable)
        self._force(inner, turns=False)

    def _mixed(self):
        sets = self._shell()
        rib = np.column_stack([sets["bottom"][:-1], sets["bottom"][1:]])
        self.parts.append((*self._beam(), rib))
        self._spread_load("line", rib, 1 / SIZE)
        tip = sets["right"][-1]
        self._member(tip, self._new_node(tip, anchored=True), self._bar(kt.Truss))
        self.bodies.append(sets["right"][-2:])
        self.springs.append((sets["top"][1], self.random.uniform(0, 100, 3)))
        (anchor,) = self._add_points([SIZE * np.array([-1, *self.random.uniform(-1, 1, 2)])])
        self.supports.append(([anchor], "ux uy uz"))
        corners = [sets["left"][0], sets["left"][-1], anchor]
        self.parts.append((*self._fabric(), np.array([corners])))
        self.loads.append(("gravity", None, self.random.standard_normal(3) / (10 * SIZE**2), None))

    # Building

    def build(self, way=None):
        """The model, the load, and the new number of each node."""
        way = way or Way()
        shuffled = np.random.default_rng(way.shuffle)
        number = np.arange(len(self.points)) if way.shuffle is None else shuffled.permutation(len(self.points))
        model = kt.Model(way.place(self.points)[np.argsort(number)])
        for make, _, cells in self.parts:
            cells = number[cells]
            if way.shuffle is not None:
                cells = _from_another_corner(shuffled.permutation(cells))
            for some in np.array_split(cells, 2 if way.split and len(cells) > 1 else 1):
                model.add(make(way), on=some)
        axes = way.turn.T
        for nodes, directions in self.supports:
            model.fix(number[nodes], directions, axes=axes)
        for node, (ux, uy, uz) in self.springs:
            unit = way.force / way.length
            model.spring(number[node], ux=ux * unit, uy=uy * unit, uz=uz * unit, axes=axes)
        for nodes in self.bodies:
            model.rigid(number[nodes])
        return model, sum(_load(*each, way, number) for each in self.loads), number

    def resultant(self):
        """Of the loads, about the origin: by the midpoint rule on fine grids, and none of Koiter's code."""
        total = np.zeros(6)
        for kind, where, size, function in self.loads:
            if kind == "force":
                pieces = [(self.points[where], size[None, :3])]
                total[3:] += size[3:]
            elif kind == "gravity":
                pieces = [self._weight(section, cells, size) for _, section, cells in self.parts]
            else:
                places, measures = self._grid(self._edges(where) if kind == "edge" else where)
                amounts = np.linalg.norm(measures, axis=1, keepdims=True) * size
                forces = function(*places.T)[:, None] * (measures * size[0] if kind == "pressure" else amounts)
                pieces = [(places, forces)]
            for places, forces in pieces:
                total += np.append(forces.sum(axis=0), np.cross(places, forces).sum(axis=0))
        return total

    def _weight(self, section, cells, acceleration):
        """Of cells with that thickness or area. It acts on the line or the surface of the nodes."""
        places, measures = self._grid(cells)
        return places, section * np.linalg.norm(measures, axis=1, keepdims=True) * acceleration

    def _edges(self, nodes):
        width = 3 if self.parts[0][2].shape[1] == 9 else 2
        return np.lib.stride_tricks.sliding_window_view(nodes, width)[:: width - 1], "edge"

    def _grid(self, cells):
        """Midpoints, each with its vector of length or area."""
        cells, is_line = (cells[0], True) if isinstance(cells, tuple) else (cells, cells.shape[1] == 2)
        x = self.points[cells]
        if is_line:
            corners = _lagrange(cells.shape[1], np.linspace(0, 1, 4001)) @ x
            return ((corners[:, 1:] + corners[:, :-1]) / 2).reshape(-1, 3), np.diff(corners, axis=1).reshape(-1, 3)
        order = {3: [0, 2, 1, 2], 4: [0, 3, 1, 2], 9: [0, 7, 3, 4, 8, 6, 1, 5, 2]}[cells.shape[1]]
        side = round(len(order) ** 0.5)
        along = _lagrange(side, np.linspace(0, 1, 81))
        grid = np.einsum("ai,bj,mijk->mabk", along, along, x[:, order].reshape(-1, side, side, 3), optimize=True)
        a, b, c, d = grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, 1:, 1:], grid[:, :-1, 1:]
        return ((a + b + c + d) / 4).reshape(-1, 3), (np.cross(c - a, d - b) / 2).reshape(-1, 3)


def _lagrange(count, at):
    return np.vander(at, count) @ np.linalg.inv(np.vander(np.linspace(0, 1, count)))


def _from_another_corner(cells):
    order = {2: [0, 1], 3: [1, 2, 0], 4: [1, 2, 3, 0], 9: [1, 2, 3, 0, 5, 6, 7, 4, 8]}[cells.shape[1]]
    return cells[:, order]


def _load(kind, where, size, function, way, number):
    if kind == "gravity":
        return kt.Gravity(way.turn @ size)
    if kind == "force":
        values = size * np.repeat([way.force, way.force * way.length], 3)
        return kt.Force(number[where], **dict(zip(("fx", "fy", "fz", "mx", "my", "mz"), values)), axes=way.turn.T)
    unit = way.force / way.length ** (1 if kind in ("line", "edge") else 2)
    if kind == "pressure":
        return kt.Pressure(way.of_position(function, size[0] * unit), on=number[where])
    parts = {name: way.of_position(function, part * unit) for name, part in zip(("fx", "fy", "fz"), size)}
    return {"line": kt.LineLoad, "edge": kt.EdgeLoad, "area": kt.AreaLoad}[kind](
        number[where], **parts, axes=way.turn.T
    )
