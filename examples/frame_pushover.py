"""Pushover of a steel frame of three storeys and two bays, in N and mm: gravity first, and then a growing side load.

The frame yields at its column bases and girder ends. Gravity then works on the sway, so the base shear has a peak.
"""

import numpy as np

import koiter as kt

STOREYS, BAYS, HEIGHT, SPAN = 3, 2, 3500.0, 6000.0
steel = kt.Steel(E=210e3, nu=0.3, fy=355)

levels = HEIGHT * np.arange(STOREYS + 1)
lines = SPAN * np.arange(BAYS + 1)
columns = kt.mesh.merge(*(kt.mesh.polyline([(x, 0, z) for z in levels]) for x in lines))
girders = kt.mesh.merge(*(kt.mesh.polyline([(x, 0, z) for x in lines]) for z in levels[1:]))
model = kt.Model(kt.mesh.merge(columns=columns, girders=girders))

# One cell for each member is enough: the forces along it are exact, and it has its own P-delta moments.
column = kt.FiberSection.i_shape(steel, width=260, depth=260, flange=17.5, web=10)
girder = kt.FiberSection.i_shape(steel, width=170, depth=360, flange=12.7, web=8)
model.add(kt.Beam(column, up=(1, 0, 0), braced=True), on="columns")
model.add(kt.Beam(girder, braced=True), on="girders")
model.fix(lambda x, y, z: z == 0)
model.fix(np.arange(len(model.points)), "uy rx rz")  # the floors keep the frame in its plane

gravity = kt.solve(model, kt.LineLoad("girders", fz=-40)).final

# A triangle of forces that add up to 1 kN, so that the load factor is the base shear in kN.
side = kt.Force(lambda x, y, z: (x == 0) & (z > 0), fx=lambda x, y, z: 1e3 * z / levels.sum())
roof = model.node_at((0, 0, levels[-1]))
path = kt.trace(model, side, until=kt.Reach(roof, "ux", 0.05 * levels[-1]), steps=50, start=gravity)

print(f"Peak base shear {path.peak.factor:.0f} kN, at a roof drift of {path.peak.u[roof, 0] / levels[-1]:.1%}")
print(f"{np.count_nonzero(path.peak.field('plastic_strain'))} of {len(model.cells)} members have yielded by then")
path.plot("out/pushover.png", node=roof, direction="ux")
path.peak.diagrams("out/pushover_forces.png")
path.write("out/pushover.pvd")
