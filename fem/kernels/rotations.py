"""Finite rotations.

A node's orientation is a unit quaternion (x, y, z, w). It is updated by spins: R <- exp([spin]) R, in global axes.
"""

import math

import numpy as np

from ..arrays import Floats, lengths
from .algebra import Matrix, Vector, cross, dot, matrix_sum, outer, product, scaled, spin
from .kernel import kernel

NO_AXIS = 1e-4  # below this sine of half the angle, a quaternion hardly tells its axis
SMALL_SQUARE = 0.01  # below this square of an angle, closed forms lose digits and their series take over
TINY = 1e-300  # stands for a zero that is divided by


def quaternions_of(vectors: Floats) -> Floats:
    """From rotation vectors, as rows."""
    angle = np.maximum(lengths(vectors), TINY)
    quaternions = np.empty((len(vectors), 4))
    quaternions[:, :3] = vectors * (np.sin(angle / 2) / angle)[:, None]
    quaternions[:, 3] = np.cos(angle / 2)
    return quaternions


def _products_of_units() -> Floats:
    """Hamilton's rule, as a row for each pair of (i, j, k, 1)."""
    table = np.zeros((4, 4, 4))
    table[:3, :3, :3] = np.cross(np.eye(3)[:, None], np.eye(3))
    table[:3, :3, 3] = -np.eye(3)
    table[3] = table[:, 3] = np.eye(4)
    return table.reshape(16, 4)


_PRODUCTS = _products_of_units()


def compose(second: Floats, first: Floats) -> Floats:
    """The quaternions of turning by `first` and then by `second`."""
    result = (second[:, :, None] * first[:, None]).reshape(-1, 16) @ _PRODUCTS
    return result / lengths(result)[:, None]


def rotate(quaternions: Floats, vectors: Floats) -> Floats:
    """R v - v: the shift of each vector's tip, with no cancellation for small turns."""
    twice = 2 * np.cross(quaternions[:, :3], vectors)
    return quaternions[:, 3:] * twice + np.cross(quaternions[:, :3], twice)


def vectors_near(quaternions: Floats, guess: Floats) -> Floats:
    """The rotation vectors that lie closest to `guess`, so that they stay continuous through whole turns."""
    part = quaternions[:, :3]
    sine = lengths(part)
    size = lengths(guess)
    if size.max(initial=0.0) < np.pi / 2 and quaternions[:, 3].min(initial=1.0) > 0.75:  # all within a quarter turn
        return part * (2 * np.arctan2(sine, quaternions[:, 3]) / np.maximum(sine, TINY))[:, None]
    # At a whole turn every axis is as good as another, and rounding would pick one: keep the guess's.
    whole_turn = (sine < NO_AXIS) & (size > np.pi)
    axis = np.where(whole_turn[:, None], guess, part)
    axis = axis / np.maximum(np.where(whole_turn, size, sine), TINY)[:, None]
    angle = 2 * np.arctan2(np.einsum("ij,ij->i", part, axis), quaternions[:, 3])
    guessed_angle = np.copysign(size, np.einsum("ij,ij->i", guess, axis))
    turns = np.round((guessed_angle - angle) / (2 * np.pi))
    return axis * (angle + 2 * np.pi * turns)[:, None]


@kernel
def rotation_matrix(quaternion: Floats) -> Matrix:
    """(1 - 2 v.v) I + 2 w [v] + 2 v v^T."""
    v = quaternion[0], quaternion[1], quaternion[2]
    w = quaternion[3]
    return matrix_sum(spin(1.0 - 2.0 * dot(v, v), scaled(2.0 * w, v)), outer(scaled(2.0, v), v))


@kernel
def rotation_vector(r: Matrix) -> Vector:
    """The logarithm of a rotation of less than half a turn."""
    axial = (r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1])
    twice_sine = math.sqrt(dot(axial, axial))
    angle = math.atan2(twice_sine, r[0][0] + r[1][1] + r[2][2] - 1.0)
    return scaled(angle / twice_sine if twice_sine > 0.0 else 0.5, axial)


@kernel
def _eta_and_mu(square: float) -> tuple[float, float]:
    """eta = (1 - (t/2) cot(t/2)) / t^2 and mu = eta' / t, for an angle t with t^2 = square."""
    if square < SMALL_SQUARE:
        eta = 1 / 12 + square * (1 / 720 + square * (1 / 30240 + square / 1209600))
        mu = 1 / 360 + square * (1 / 7560 + square / 201600)
        return eta, mu
    angle = math.sqrt(square)
    sine = math.sin(angle / 2)
    eta = (1 - angle / 2 * math.cos(angle / 2) / sine) / square
    mu = (square + angle * math.sin(angle) - 8 * sine**2) / (4 * square**2 * sine**2)
    return eta, mu


@kernel
def vector_rate(theta: Vector) -> Matrix:
    """H, with d(theta) = H spin: I - [theta] / 2 + eta [theta]^2."""
    square = dot(theta, theta)
    eta, _ = _eta_and_mu(square)
    return matrix_sum(spin(1.0 - eta * square, scaled(-0.5, theta)), outer(scaled(eta, theta), theta))


@kernel
def moment_rate(theta: Vector, moment: Vector) -> Matrix:
    """The derivative of H^T moment with respect to the spin, at a constant `moment` conjugate to theta."""
    eta, mu = _eta_and_mu(dot(theta, theta))
    rate = matrix_sum(spin(eta * dot(theta, moment), scaled(-0.5, moment)), outer(scaled(eta, theta), moment))
    rate = matrix_sum(rate, outer(scaled(-2.0 * eta, moment), theta))
    rate = matrix_sum(rate, outer(scaled(mu, cross(theta, cross(theta, moment))), theta))
    return product(rate, vector_rate(theta))
