"""The tube of the cylinder-bending paper (N, mm), shared by the tube workloads."""

import numpy as np

RADIUS, LENGTH, E, NU, FY = 2000.0, 12000.0, 205e3, 0.3, 355.0


def grid(around: int, along: int) -> tuple[np.ndarray, np.ndarray]:
    """Points, and the table ids[i, j] of the node i-th around and j-th along the z axis."""
    angle, z = np.meshgrid(2 * np.pi * np.arange(around) / around, np.linspace(0, LENGTH, along + 1), indexing="ij")
    points = np.stack([RADIUS * np.cos(angle), RADIUS * np.sin(angle), z], -1).reshape(-1, 3)
    return points, np.arange(len(points)).reshape(z.shape)


def quads(ids: np.ndarray) -> np.ndarray:
    ring = np.vstack([ids, ids[:1]])
    return np.stack([ring[:-1, :-1], ring[1:, :-1], ring[1:, 1:], ring[:-1, 1:]], -1).reshape(-1, 4)


def ripple(points: np.ndarray, thickness: float) -> np.ndarray:
    """Nodal shifts of half the thickness: axial waves at mid-length, on the side that +my compresses."""
    x, y, z = points.T
    s = z - LENGTH / 2
    wave = np.cos(np.pi * s / (1.73 * np.sqrt(RADIUS * thickness)))
    envelope = np.exp(-((4 * s / LENGTH) ** 2) - np.arctan2(y, x) ** 2)
    return (-0.5 * thickness * wave * envelope / RADIUS)[:, None] * np.column_stack([x, y, 0 * z])
