"""An air-supported roof: find its shape, raise the pressure, add snow, and check the fabric. Units are kN and m."""

import numpy as np

import koiter as kt

fabric = kt.Orthotropic(E1=800, E2=600, nu12=0.3, G12=40)  # as E t, so the thickness is 1
strengths = np.array([80, 70])  # warp and fill
model = kt.Model(kt.mesh.rectangle(30, 20, 24, 16, triangles=True))
model.add(kt.Membrane(fabric, thickness=1, prestress=(3, 3), axis=(0, 1, 0)))
model.fix("boundary")

roof = kt.form_find(model, kt.Pressure(0.3))
inflated = kt.solve(roof, kt.Pressure(0.3), start=roof.state).final
snow = kt.AreaLoad(on=lambda x, y, z: x < 15, fz=-0.4, projected=True)
path = kt.solve(roof, snow, start=inflated)

forces = path.final.field("membrane_force")[:, :2].max(axis=0)
print(f"Height {roof.points[:, 2].max():.2f} m; safety factors of warp and fill: {(strengths / forces).round(1)}")
path.write("out/roof.pvd")
kt.report("out/roof.html", path, title="Air-supported roof")
