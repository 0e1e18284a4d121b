"""A kind of load that is written as CONTRIBUTING.md says has the checks of the others."""

from dataclasses import dataclass

import numpy as np
import pytest

import koiter as kt
from koiter.fem.model.loads.loading import Loading


@dataclass(frozen=True, eq=False)
class OnLastNode(kt.Load):
    direction: int
    size: float

    def _resolve(self, structure):
        forces = np.zeros((len(structure.points), 6))
        forces[-1, self.direction] = self.size
        return Loading(forces)


def test_a_new_load_scales_and_is_refused_where_nothing_carries_it():
    bar = kt.Model([(0, 0, 0), (10, 0, 0)])
    bar.add(kt.Truss(kt.Elastic(1e4, 0.3), area=1), on=[[0, 1]])
    bar.fix(0)
    bar.fix(1, "uy uz")
    assert kt.linear(bar, 2 * OnLastNode(0, 5.0)).u[1, 0] == pytest.approx(0.01)
    with pytest.raises(kt.ModelError, match="no element there has that DOF"):
        kt.linear(bar, OnLastNode(4, 5.0))
    with pytest.raises(kt.ModelError, match="NaN"):
        kt.linear(bar, OnLastNode(0, np.nan))
