"""The wall of a shell: plies stacked along the normal, and what they give per length of the reference surface.

Wall strains are (e11, e22, g12, k11, k22, k12), so that the strain at height z is e + z k. Their resultants are
(N11, N22, N12, M11, M22, M12), with M the integral of z times the stress.

A `heated` wall takes two strains more: the change of temperature in its middle, and that across it. Its tangent then
holds the resultants per degree.
"""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .laws.material import Floats, Material, Stress, checked_law
from .laws.steel import Steel
from .laws.steel_sums import through_wall


class Ply(NamedTuple):
    material: Material
    thickness: float
    angle: float  # degrees, from the wall's direction 1 toward its direction 2


class PlyState(NamedTuple):
    """For n wall strains, at the z heights of one ply, from its bottom to its top."""

    stress: Floats  # n x z x 3, in the ply's own axes
    plastic_strain: Floats  # n x z


def strain_rotation(degrees: float) -> Floats:
    """Turns (11, 22, engineering 12) strains into axes that lie at an angle to theirs."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])


def lobatto(count: int) -> tuple[Floats, Floats]:
    """Gauss-Lobatto points and weights on [0, 1]."""
    legendre = np.polynomial.Legendre.basis(count - 1)
    points = np.concatenate([[-1.0], np.sort(legendre.deriv().roots().real), [1.0]])
    return (points + 1) / 2, 1 / (count * (count - 1) * legendre(points) ** 2)


def depth_rule(count: int) -> tuple[Floats, Floats]:
    """A Lobatto rule on each half of [0, 1], for an odd count of five or more.

    It has points on both faces, and is exact both for an elastic wall and for the plastic moment.
    """
    points, weights = lobatto(count // 2 + 1)
    joined = np.concatenate([weights[:-1], [2 * weights[-1]], weights[1:]])
    return np.append(points, 1 + points[1:]) / 2, joined / 2


class _Layer:
    """A ply with its points. A linear one needs them only for output, and has them on its faces and its middle.

    In a heated wall, `heated_faces` are the heights of that wall's bottom and top.
    """

    def __init__(self, ply: Ply, bottom: float, points: int, heated_faces: Floats | None) -> None:
        material = self.material = ply.material
        fractions, shares = lobatto(3) if material.linear else depth_rule(points)
        heights = self.heights = bottom + ply.thickness * fractions
        weights = self.weights = ply.thickness * shares
        self.points = len(heights)
        self.history_size = 0 if material.linear else self.points * material.plane_history

        # The map from the wall's strains to six in the ply's own axes; and for each height, to the three there.
        to_own: Floats = np.kron(np.eye(2), strain_rotation(ply.angle))
        if heated_faces is not None:
            depth = np.ptp(heated_faces)
            shares = np.array([[1.0, -heated_faces.mean() / depth], [0.0, 1 / depth]])
            to_own = np.hstack([to_own, np.kron(shares, -material.thermal_strain()[:, None])])
        self.to_own = None if ply.angle == 0 and heated_faces is None else to_own
        maps = to_own[:3] + heights[:, None, None] * to_own[3:]
        size = maps.shape[2]
        self.to_strain = np.ascontiguousarray(maps.reshape(-1, size).T)
        self.to_resultant = (weights[:, None, None] * maps).reshape(-1, size)
        self.to_tangent = np.einsum("z,zia,zjb->zijab", weights, maps, maps).reshape(-1, size**2)
        moduli = np.tile(material.plane_stiffness().ravel(), self.points)
        self.stiffness = (moduli @ self.to_tangent).reshape(size, size)

    def stress(self, strain: Floats, history: Floats) -> Stress:
        count = len(strain) * self.points
        old = np.ascontiguousarray(history).reshape(count, self.history_size // self.points)
        return checked_law(self.material, "plane_stress", (strain @ self.to_strain).reshape(count, 3), old)

    def respond(self, strain: Floats, history: Floats) -> Stress:
        """Its share of `Wall.respond`."""
        count, size = strain.shape
        if type(self.material) is not Steel:  # a subclass may have a law of its own
            stress, slope, new = self.stress(strain, history)
            tangent = (slope.reshape(count, -1) @ self.to_tangent).reshape(count, size, size)
            return Stress(stress.reshape(count, -1) @ self.to_resultant, tangent, new.reshape(history.shape))
        if self.to_own is None:
            return through_wall(self.material, self.heights, self.weights, strain, history)
        own, tangent, new = through_wall(self.material, self.heights, self.weights, strain @ self.to_own.T, history)
        return Stress(own @ self.to_own, self.to_own.T @ tangent @ self.to_own, new)


class Wall:
    """`offset` is the height of the wall's middle above the reference surface."""

    def __init__(
        self, plies: Sequence[Ply], points: int, offset: float = 0.0, shear_factor: float | None = None
    ) -> None:
        self.plies = plies
        self.thickness = sum(ply.thickness for ply in plies)
        self.faces = offset - self.thickness / 2 + np.cumsum([0.0, *(ply.thickness for ply in plies)])
        self._points = points
        self._set_layers(heated_faces=None)
        moduli = np.array([_shear_moduli(ply) for ply in plies])
        if shear_factor is None:
            self.shear = self._equilibrium_shear(moduli)
        else:
            self.shear = shear_factor * np.einsum("p,pij->ij", np.diff(self.faces), moduli)

    def _set_layers(self, heated_faces: Floats | None) -> None:
        self.layers = [_Layer(ply, bottom, self._points, heated_faces) for ply, bottom in zip(self.plies, self.faces)]
        self.history_size = sum(layer.history_size for layer in self.layers)
        self.stiffness: Floats = np.sum([layer.stiffness for layer in self.layers], axis=0)
        linear_layers = [layer for layer in self.layers if layer.material.linear]
        self._linear_stiffness = sum((layer.stiffness for layer in linear_layers), np.zeros_like(self.stiffness))

    def heated(self) -> "Wall":
        """For `respond`, `stresses` and `overstress`, with eight strains."""
        wall = copy.copy(self)
        wall._set_layers(heated_faces=self.faces[[0, -1]])
        return wall

    @property
    def per_degree(self) -> Floats:
        """Of a heated wall: the six strains at which it has no resultants, under a unit of each of its other two."""
        return np.linalg.solve(self.stiffness[:6, :6], -self.stiffness[:6, 6:]).T

    @property
    def mass(self) -> float | None:
        """Per area."""
        if any(ply.material.density is None for ply in self.plies):
            return None
        return sum((ply.material.density or 0.0) * ply.thickness for ply in self.plies)

    @property
    def mass_moments(self) -> Floats:
        """The integrals of the density times 1, z and z^2."""
        powers = np.arange(1, 4)
        return (
            np.array([ply.material.density for ply in self.plies])
            @ np.diff(self.faces[:, None] ** powers, axis=0)
            / powers
        )

    @property
    def bending(self) -> Floats:
        """The bending stiffness when the wall is free to stretch, which does not depend on the offset."""
        return np.linalg.inv(np.linalg.inv(self.stiffness)[3:, 3:])

    @property
    def to_middle(self) -> Floats:
        """From the strains at the reference surface to those in the middle of the wall."""
        return np.eye(6) + (self.faces[0] + self.faces[-1]) / 2 * np.eye(6, k=3)

    def strain_of(self, stresses: Floats) -> Floats:
        """The elastic strains for rows of three mean stresses and three bending stresses on the top face."""
        forces = stresses[:, :3] * self.thickness
        offset = self.faces[[0, -1]].mean()
        moments = stresses[:, 3:] * self.thickness**2 / 6 + offset * forces
        return np.linalg.solve(self.stiffness, np.hstack([forces, moments]).T).T

    def _equilibrium_shear(self, moduli: Floats) -> Floats:
        """The transverse shear stiffness whose energy is that of the stresses in cylindrical bending along 1 and 2.

        One ply gives 5/6 G t; a sandwich is as soft as its core. After Rolfes and Rohwer (1997).
        """
        per_moment = np.linalg.inv(self.stiffness)[:, 3:]
        gauss, weights = np.polynomial.legendre.leggauss(3)
        below = np.zeros((3, 3))  # the stress per moment, integrated from the wall's bottom face up to this ply
        compliance = np.zeros((2, 2))
        for ply, modulus, bottom in zip(self.plies, moduli, self.faces):
            turn = strain_rotation(ply.angle)
            stiffness = turn.T @ ply.material.plane_stiffness() @ turn
            heights = bottom + ply.thickness * np.append((gauss + 1) / 2, 1.0)
            moments = np.column_stack([heights - bottom, (heights**2 - bottom**2) / 2])
            integrals = below + stiffness @ np.einsum("zk,kij->zij", moments, per_moment.reshape(2, 3, 3))
            below = integrals[-1]  # the last height is the ply's top, and the others are Gauss points
            for integral, weight in zip(integrals[:-1], weights * ply.thickness / 2):
                flow = np.array([[integral[0, 0], integral[2, 1]], [integral[2, 0], integral[1, 1]]])
                compliance += weight * flow.T @ np.linalg.solve(modulus, flow)
        return np.linalg.inv(compliance)

    def _with_history(self) -> Iterator[tuple[_Layer, slice]]:
        """Each layer, and its columns of the history."""
        start = 0
        for layer in self.layers:
            yield layer, slice(start, start + layer.history_size)
            start += layer.history_size

    def respond(self, strain: Floats, history: Floats, elastic: bool = False) -> Stress:
        """Resultants (n x 6), tangent (n x 6 x 6, or 1 x 6 x 6 if it is the same for all) and history."""
        if elastic or all(layer.material.linear for layer in self.layers):
            return Stress(strain @ self.stiffness, self.stiffness[None], history)
        if len(self.layers) == 1:
            return self.layers[0].respond(strain, history)
        yielding = [(layer, columns) for layer, columns in self._with_history() if not layer.material.linear]
        resultants, tangents, trials = zip(*(layer.respond(strain, history[:, columns]) for layer, columns in yielding))
        linear = self._linear_stiffness
        return Stress(sum(resultants, strain @ linear), sum(tangents, linear), np.hstack(trials))

    def turned_history(self, history: Floats, angles: Floats) -> Floats:
        turned = history.copy()
        for layer, columns in self._with_history():
            if layer.history_size:
                at_points = history[:, columns].reshape(len(history) * layer.points, -1)
                own = layer.material.turned_history(at_points, np.repeat(angles, layer.points))
                turned[:, columns] = own.reshape(len(history), -1)
        return turned

    def overstress(self, strain: Floats) -> Floats:
        """For n strains: the largest `Material.overstress` through the wall."""
        ratios = [layer.material.overstress((strain @ layer.to_strain).reshape(-1, 3)) for layer in self.layers]
        return np.hstack([ratio.reshape(len(strain), -1) for ratio in ratios]).max(axis=1)

    def stresses(self, strain: Floats, history: Floats, elastic: bool = False) -> list[PlyState]:
        """The state of each ply, the bottom one first."""
        plies = []
        for layer, columns in self._with_history():
            if elastic or layer.material.linear:
                stress = (strain @ layer.to_strain).reshape(-1, 3) @ layer.material.plane_stiffness()
                plastic = np.zeros(len(stress))
            else:
                stress, _, new = layer.stress(strain, history[:, columns])
                plastic = layer.material.plastic_strain(new)
            plies.append(PlyState(stress.reshape(len(strain), -1, 3), plastic.reshape(len(strain), -1)))
        return plies


def _shear_moduli(ply: Ply) -> Floats:
    c, s = np.cos(np.radians(ply.angle)), np.sin(np.radians(ply.angle))
    turn = np.array([[c, s], [-s, c]])
    return turn.T @ np.diag(ply.material.transverse_shear()) @ turn
