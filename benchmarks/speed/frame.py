"""The pushover of a steel frame of 10 storeys and 5 bays, in N and m: 110 beams, each with 5 sections of 40 fibers."""

import numpy as np

import koiter as kt

STOREYS, BAYS, HEIGHT, SPAN, STEPS = 10, 5, 3.5, 6.0, 200
COLUMN, GIRDER = (0.10, 0.40), (0.05, 0.45)  # solid rectangles: width and depth
DRIFT = 0.02


def koiter_frame() -> float:
    """The base shear at the final drift."""
    floor, line = np.divmod(np.arange((STOREYS + 1) * (BAYS + 1)), BAYS + 1)
    nodes = np.arange(len(floor)).reshape(STOREYS + 1, BAYS + 1)
    model = kt.Model(np.column_stack([SPAN * line, np.zeros(len(line)), HEIGHT * floor]))
    steel = kt.Steel(205e9, 0.3, 355e6, Et=0.01 * 205e9)
    columns = nodes[:-1], nodes[1:]
    girders = nodes[1:, :-1], nodes[1:, 1:]
    for size, up, ends in ((COLUMN, (1, 0, 0), columns), (GIRDER, (0, 0, 1), girders)):
        section = kt.FiberSection.rectangle(steel, *size, 20, across=2, GJ=1e7)
        model.add(kt.Beam(section, up), on=np.stack(ends, axis=2).reshape(-1, 2))
    model.fix(nodes[0])
    model.fix(nodes.ravel(), "uy rx rz")
    triangle = kt.Force(nodes[1:, 0], fx=lambda x, y, z: 2 * z / (HEIGHT * STOREYS * (STOREYS + 1)))
    roof = kt.Reach(nodes[-1, 0], "ux", DRIFT * STOREYS * HEIGHT)
    return kt.trace(model, triangle, until=roof, steps=STEPS).final.factor
