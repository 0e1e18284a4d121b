"""A steel tube in bending, from its buckling mode to past its collapse. Units are N and mm.

Jang et al. (2015) give a peak of 2.30e11 N mm for this tube: a load factor of 230.
"""

import koiter as kt

tube = kt.mesh.cylinder(radius=2000, length=12000, around=74, along=142)  # axis z
model = kt.Model(tube)
model.add(kt.Shell(kt.Steel(E=205e3, nu=0.3, fy=355), thickness=50))
model.fix("bottom")
tip = model.rigid("top", at=(0, 0, 12000))
bending = kt.Force(tip, my=1e9)

modes = kt.buckle(model, bending, modes=4)  # LBA
imperfect = model.with_imperfection(modes[0], amplitude=25)
path = kt.trace(imperfect, bending, until=kt.PastPeak(0.9))  # GMNIA

print(f"Elastic buckling at {modes.factors[0]:.1f} and collapse at {path.peak.factor:.1f} times 1e9 N mm")
path.write("out/tube.pvd")
modes.write("out/tube_modes.vtu")
path.plot("out/tube_path.png")
modes[0].plot("out/tube_mode.png")
kt.report("out/tube.html", modes, path, title="Steel tube in bending")
print("In out/: tube.pvd and tube_modes.vtu for ParaView, the plots, and the report tube.html")
