"""Critical moment of the t = 40 tube with pyfe3d's Quad4R, tuned in its favour. Usage: [around along]."""

import json
import sys
import time

import numpy as np
import scipy.sparse as sparse
from pyfe3d import Quad4R, Quad4RData, Quad4RProbe
from pyfe3d.shellprop_utils import isotropic_plate
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from tube import NU, E, grid, quads

around, along = map(int, sys.argv[1:] or (74, 71))
start = time.perf_counter()
points, ids = grid(around, along)
cells, x, size = quads(ids), points.ravel(), 6 * len(points)
wall, data, probe = isotropic_plate(thickness=40.0, E=E, nu=NU), Quad4RData(), Quad4RProbe()


def triplets(per_cell: int) -> list[np.ndarray]:
    return [np.zeros(per_cell * len(cells), dtype=kind) for kind in (int, int, float)]


elastic, geometric, elements = triplets(data.KC0_SPARSE_SIZE), triplets(data.KG_SPARSE_SIZE), []
for k, cell in enumerate(cells):
    quad = Quad4R(probe)
    quad.n1, quad.n2, quad.n3, quad.n4 = cell
    quad.c1, quad.c2, quad.c3, quad.c4 = 6 * cell
    quad.init_k_KC0, quad.init_k_KG = k * data.KC0_SPARSE_SIZE, k * data.KG_SPARSE_SIZE
    quad.update_rotation_matrix(x)
    quad.update_probe_xe(x)
    quad.update_KC0(*elastic, wall)
    elements.append(quad)

# u = T q: the inner nodes are free, and the top ring follows the last six unknowns.
inner = (6 * ids[:, 1:-1, None] + np.arange(6)).ravel()
ring = np.zeros((size, 6))
for n in ids[:, -1]:
    ring[6 * n : 6 * n + 6] = np.eye(6)
    ring[6 * n : 6 * n + 3, 3:] = np.cross(np.eye(3), points[n] * (1, 1, 0)).T
T = sparse.hstack([sparse.identity(size, format="csc")[:, inner], sparse.csc_matrix(ring)]).tocsc()


def reduced(rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> sparse.csc_matrix:
    return (T.T @ sparse.csc_matrix((values, (rows, columns)), shape=(size, size)) @ T).tocsc()


K = reduced(*elastic)
lu = splu(K, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
moment = np.zeros(K.shape[0])
moment[-2] = 1e12
u = T @ lu.solve(moment)
for quad in elements:
    quad.update_probe_xe(x)
    quad.update_probe_ue(u)
    quad.update_KG(*geometric, wall)
mu, _ = eigsh(-reduced(*geometric), k=4, M=K, Minv=LinearOperator(K.shape, lu.solve), which="LA", ncv=40, tol=1e-6)
print(json.dumps({"value": 1e12 / mu.max(), "seconds": time.perf_counter() - start}))
