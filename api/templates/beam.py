"""A steel portal frame: its buckling load, and a pushover under gravity. Units are N and mm."""

import koiter as kt

section = kt.FiberSection.rectangle(kt.Steel(E=210e3, nu=0.3, fy=355, Et=2100), width=100, depth=200, layers=20)
model = kt.Model(kt.mesh.polyline([(0, 0, 0), (0, 0, 3500), (6000, 0, 3500), (6000, 0, 0)], 4))
model.add(kt.Beam(section, up=(1, 0, 0)), on=lambda x, y, z: z < 3499)
model.add(kt.Beam(section, up=(0, 0, 1)), on=lambda x, y, z: z > 3499)
model.fix(["start", "end"])
model.fix(lambda x, y, z: z > 0, "uy rx rz")  # braced out of its plane
gravity = kt.LineLoad(on=lambda x, y, z: z > 3499, fz=-30)
knee = model.node_at((0, 0, 3500))

modes = kt.buckle(model, gravity)
standing = kt.solve(model, gravity).final
path = kt.trace(model, kt.Force(knee, fx=1e3), until=kt.Reach(knee, "ux", 200), steps=20, start=standing)

print(f"Buckling at {modes.factors[0]:.1f} times the gravity load; base shear {path.factors.max():.0f} kN")
path.final.diagrams("out/portal.png")
path.write("out/portal.pvd")
kt.report("out/portal.html", modes, path, title="Portal frame")
