"""A four-point sail with edge cables: find its shape, then put snow on it. Units are kN and m.

An edge cable curves to the radius of its force over the fabric's tension: 15 m here.
"""

from itertools import pairwise

import numpy as np

import koiter as kt

mesh = kt.mesh.surface(lambda u, v: (10 * u, 10 * v, 2 * (2 * u - 1) * (2 * v - 1)), 20, 20, triangles=True)
edges = [mesh.node_sets[name] for name in ("left", "right", "bottom", "top")]
cables = [pair for edge in edges for pair in pairwise(edge)]
fabric = kt.Orthotropic(E1=800, E2=600, nu12=0.3, G12=40)  # as E t, so the thickness is 1

model = kt.Model(mesh)
model.add(kt.Membrane(fabric, thickness=1, prestress=(2, 2), axis=(1, 1, 0)))  # the warp joins the high points
model.add(kt.Cable(kt.Elastic(160e6, 0.3), area=1.5e-4, prestress=30), on=cables)
model.fix(lambda x, y, z: np.isclose(np.abs(z), 2))

sail = kt.form_find(model)
snowed = kt.solve(sail, kt.AreaLoad(fz=-0.6, projected=True), start=sail.state).final

warp, fill = np.nanmax(snowed.field("membrane_force")[:, :2], axis=0)
print(f"The prestress is within {sail.prestress_misfit.max():.1%} of that asked for")
print(f"Under snow: sag {-snowed.u[:, 2].min():.3f} m, warp {warp:.1f} and fill {fill:.1f} kN/m")
print(f"Largest cable force {np.nanmax(snowed.field('axial_force')):.1f} kN")
snowed.write("out/sail.vtu")
snowed.plot("out/sail.png", field="membrane_force", azimuth=-30)
