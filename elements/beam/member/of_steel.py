"""The whole iteration inside beams whose fibers are all of one `Steel`, in one kernel.

The passes are those of `descent.py`. No law in Python comes between them, so each cell is finished before the next.
"""

import math
from typing import NamedTuple

from ....fem.arrays import Floats
from ....fem.kernels.kernel import kernel
from ....materials.laws.steel_sums import SteelFibers, sum_fibers
from .descent import MOST_PASSES, Cells, Trial, set_cell_strains, take_pass
from .equations import Work
from .layout import Layout


class Sections(NamedTuple):
    """Room for those of one cell."""

    strains: Floats
    forces: Floats
    tangents: Floats
    of_fibers: Floats


@kernel
def settle(
    layouts: Layout,
    cells: Cells,
    trial: Trial,
    work: Work,
    steel: SteelFibers,
    sections: Sections,
    old: Floats,
    new: Floats,
) -> bool:
    """Whether all cells came to equilibrium. A row of the `old` or the `new` history begins with its sections'."""
    strains, forces, tangents, of_fibers = sections
    size = 2 * of_fibers.shape[1]
    for cell in range(len(old)):
        set_cell_strains(layouts, cells, trial, work, cell, strains)
        for passes in range(MOST_PASSES + 1):
            for section in range(len(strains)):
                start, stop = section * size, (section + 1) * size
                histories = old[cell, start:stop], new[cell, start:stop]
                sum_fibers(steel, strains[section], *histories, forces[section], tangents[section], of_fibers)
            if passes == MOST_PASSES or not math.isfinite(forces[0, 0]):
                return False
            if take_pass(layouts, cells, trial, work, cell, passes, forces, tangents):
                break
            set_cell_strains(layouts, cells, trial, work, cell, strains)
    return True
