"""A square cushion of two flat sheets, inflated. Units are N and m.

One quarter of the upper sheet stands for all. Jarasjarungkiat, Wuechner and Bletzinger (2009) give a rise of 0.2167 m.
"""

import koiter as kt

half_side = 0.6 / 2**0.5
model = kt.Model(kt.mesh.rectangle(half_side, half_side, 20, 20))
model.add(kt.Membrane(kt.Elastic(E=588e6, nu=0.4), thickness=0.6e-3))
model.fix("left", "ux")  # planes of symmetry
model.fix("bottom", "uy")
model.fix(["right", "top"], "uz")  # the seam stays in its plane, and is free to draw in

inflated = kt.solve(model, kt.Pressure(5e3)).final
print(f"Rise {inflated.u[0, 2]:.4f} m; {(inflated.field('wrinkled') > 0).mean():.0%} of the sheet is wrinkled")
inflated.write("out/cushion.vtu")
inflated.plot("out/cushion.png", field="wrinkled", azimuth=20)
