"""Every shell result judges its own mesh: it warns, with a figure of the right size, only where that is too coarse."""

import re

import numpy as np
import pytest
from decks import ELASTIC, NU, STEEL, E, told

import koiter as kt
from koiter.benchmarks.meshes import fitted
from koiter.benchmarks.meshes.ladders import Ladder, answer_of, summary_of
from koiter.benchmarks.meshes.shapes import Cells


def judged(job, right):
    """The true error of the job's number, and the one that its warning gives."""
    (value, result), _ = told(job)
    texts = [text for text in result.warnings if text.kind == "coarse-mesh"]
    assert all("mesh.refined" in text and "near (" in text for text in texts)
    figures = [int(figure) / 100 for text in texts for figure in re.findall(r"by about (\d+) %", text)]
    return abs(value / right - 1), max(figures, default=None)


def assert_ladder(job, right, coarse, fine, within=3):
    error, figure = judged(lambda: job(coarse), right)
    assert error > 0.07
    assert error / within < figure < within * error
    error, figure = judged(lambda: job(fine), right)
    assert error < 0.03
    assert figure is None


def test_triangles_that_are_bent_in_their_plane():
    def job(n):
        model = kt.Model(kt.mesh.rectangle(1000, 100, 10 * n, n, triangles=True))
        model.add(kt.Shell(kt.Elastic(E, 0), 10))
        model.fix("left")
        state = kt.linear(model, kt.EdgeLoad("right", fy=1))
        return state.u[:, 1].max(), state

    assert_ladder(job, 100 * 1000**3 / (3 * E * 10 * 100**3 / 12), coarse=3, fine=14)


def test_a_pressure_that_goes_straight_to_the_nodes():
    model = kt.Model(kt.mesh.box_section(100, 100, 400, along=4, web=1, flange=1))
    model.add(kt.Shell(ELASTIC, 2))
    model.fix("start")
    assert told(lambda: kt.linear(model, kt.Pressure(0.01)))[1] == {"coarse-mesh"}


def box(along):
    """Its plates buckle in squares, at 4 pi^2 D / (b^2 t), under the load that is given."""
    model = kt.Model(kt.mesh.box_section(100, 100, 1000, along=along, web=2, flange=2, order=2))
    model.add(kt.Shell(ELASTIC, 1))
    model.fix("start")
    head = model.rigid("end")
    model.fix(head, "uy uz rx ry rz")
    return model, kt.Force(head, fx=-400 * 4 * np.pi**2 * E / (12 * (1 - NU**2)) / 100**2)


def test_buckles_that_are_too_short_for_the_cells():
    def by_buckle(along):
        modes = kt.buckle(*box(along))
        return modes.factors[0], modes

    def by_trace(along):
        path = kt.trace(*box(along), until=kt.FirstCritical())
        return path.final.factor, path

    for job in (by_buckle, by_trace):
        assert_ladder(job, 1.0, coarse=2, fine=30)


def test_a_load_beyond_a_buckle_that_the_cells_cannot_show():
    model, load = box(2)
    assert told(lambda: kt.linear(model, 1.5 * load))[1] == {"past-buckling"}
    assert told(lambda: kt.solve(model, 1.5 * load))[1] == {"coarse-mesh"}
    assert not told(lambda: kt.linear(model, 0.8 * load))[1]


def test_a_plastic_hinge_at_a_clamped_edge():
    """A cantilever strip in plane strain collapses at the moment fy t^2 / 4 times 2 / sqrt(3)."""

    def job(cells):
        model = kt.Model(kt.mesh.rectangle(1000, 1, cells, 1))
        model.add(kt.Shell(STEEL, 4))
        model.fix("left", "ux uz ry")
        model.fix("boundary", "uy rx")
        path = kt.trace(model, kt.AreaLoad(fz=1), until=kt.Reach(2 * cells, "uz", 900), geometry="linear")
        return path.final.factor, path

    assert_ladder(job, 355 * 4**2 / 4 * 2 / 3**0.5 * 2 / 1000**2, coarse=3, fine=100, within=5)


@pytest.mark.parametrize("cells", [Cells(3, True), Cells(4, False), Cells(9, True)], ids=str)
def test_the_benchmark_of_meshes_on_a_long_plate(cells):
    answers = [answer_of(fitted.PROBLEMS["long-plate"], n, cells) for n in range(1, 7)]
    ladder = Ladder("long-plate", cells, answers, 4 * np.pi**2 * E / (12 * (1 - NU**2)) * (10 / 1000) ** 2)
    assert all(figure is not None for error, figure in ladder.errors() if error > 0.07)
    assert ladder.errors()[-1][1] is None
    assert summary_of("", [ladder])[1] == "6"


def test_one_nine_node_cell_across_a_plate_that_collapses():
    """Winter's formula gives 173 MPa. With no neighbour, the cell has no jump that would show its error."""
    problem = fitted.PROBLEMS["squashed-plate"]
    value, figure = answer_of(problem, 1, Cells(9, False))
    error = abs(value / 173 - 1)
    assert error > 0.07
    assert error / 3 < figure < 3 * error
