"""A steel plate in compression: its buckling load, and its collapse with an imperfection. Units are N and mm."""

import koiter as kt

width, thickness = 1000, 12
model = kt.Model(kt.mesh.rectangle(width, width, 16, 16))
model.add(kt.Shell(kt.Steel(E=210e3, nu=0.3, fy=355), thickness))
model.fix("boundary", "uz")
model.fix("left", "ux")
model.fix(0, "uy")
end = model.node_at((width, width / 2, 0))
model.tie(end, "right", "ux")  # the loaded edge stays straight
push = kt.Force(end, fx=-width * thickness)  # so that the load factor is the mean stress

modes = kt.buckle(model, push, modes=2)
imperfect = model.with_imperfection(modes[0], amplitude=width / 200)
path = kt.trace(imperfect, push, until=kt.PastPeak(0.95))

print(f"Buckling at {modes.factors[0]:.1f} MPa, collapse at {path.peak.factor:.1f} MPa")
path.write("out/plate.pvd")
kt.report("out/plate.html", modes, path, title="Plate in compression")
