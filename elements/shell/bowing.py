"""The stretch of a flat cell that goes with the square of its bending: half the mean square of its slopes.

Along an edge of a quadrilateral that is da^2 / 24, the rest of what `arcs` begins. The forms that give every arc its
exact length are not used. They can be negative, and a thin wall would then buckle under tension. A triangle has no
form that is positive and does better than its chords, so it has none.
"""

import numpy as np

from ...fem.arrays import Floats
from ...fem.mesh.shapes import QUAD
from .arcs import HOURGLASS
from .plane import cell_means
from .plate import edge_functions

CURVED_RISE = 0.25  # of the wall's thickness. A cell that rises more bends by stretching, and needs no gain


def quad_bowing(areas: Floats, inverses: Floats, elongation: Floats, rise: Floats, bulging: Floats) -> Floats:
    """The quadratic forms (m x 1 x 3 x 5 x 5) of the measures. `rise` is that of a cell's arcs, over the thickness.

    Where a cell is long, `plate` makes the bending vary more along it. The slope across the cell gains likewise.
    `bulging` is the share of each edge's bulge that counts. Only the cell's own bending resists it, so where something
    else holds it in the true wall, it would buckle between the nodes far too soon.
    """
    gain = np.sqrt(1 + 2 * elongation[:, ::-1] / (1 + (rise[:, None] / CURVED_RISE) ** 2))
    bubbles, _ = edge_functions(QUAD)
    slopes = np.empty((*inverses.shape[:3], 5))  # m x g x 2 x measures
    slopes[..., :4] = inverses @ (-bubbles / 8) * bulging[:, None, None]
    slopes[..., 4:] = inverses @ (QUAD.gradients @ HOURGLASS * gain[:, None])[..., None]
    slopes -= cell_means(areas, slopes)  # the cell's frame has the mean slope

    along, across = np.moveaxis(slopes, 2, 0)
    shares = (areas / areas.sum(axis=1, keepdims=True))[:, :, None]
    mixed = (shares * along).mT @ across
    forms = [(shares * along).mT @ along, (shares * across).mT @ across, mixed + mixed.mT]
    return np.stack(forms, axis=1)[:, None]
