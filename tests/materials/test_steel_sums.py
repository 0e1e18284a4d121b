"""`Steel` has kernels of its own. A subclass takes the way of any other material, and must give the same."""

import numpy as np
import pytest
from members import cantilever

import koiter as kt
from koiter.materials.wall import Ply, Wall


class OtherSteel(kt.Steel):
    pass


class WeakerSteel(kt.Steel):
    def uniaxial(self, strain, history):
        stress, tangent, trial = super().uniaxial(strain, history)
        return stress / 2, tangent / 2, trial


HARDENINGS = [
    {"fy": 355},
    {"fy": 355, "Et": 4000, "hardening": "kinematic"},
    {"curve": [(355 / 210e3, 355), (0.004, 360), (0.008, 450), (0.1, 520)]},
]


def both(options):
    return [kind(210e3, 0.3, expansion=1.2e-5, **options) for kind in (kt.Steel, OtherSteel)]


@pytest.mark.parametrize("options", HARDENINGS)
@pytest.mark.parametrize("heated", [False, True])
@pytest.mark.parametrize("angles", [[0], [30], [0, 70]])
def test_a_wall_under_any_history(angles, heated, options):
    walls = [Wall([Ply(steel, 4, angle) for angle in angles], points=7, offset=1.5) for steel in both(options)]
    walls = [wall.heated() if heated else wall for wall in walls]
    sizes = np.array([2e-3] * 3 + [1e-3] * 3 + [60, 60] * heated)
    history, random = np.zeros((40, walls[0].history_size)), np.random.default_rng(0)
    for _ in range(3):
        strain = random.standard_normal((40, len(sizes))) * sizes * np.linspace(0, 1, 40)[:, None]
        found, expected = (wall.respond(strain, history) for wall in walls)
        for part, of_other in zip(found, expected):
            assert np.abs(part - of_other).max() <= 1e-10 * np.abs(of_other).max()
        history = found.history
    assert 0 < np.count_nonzero(history.any(axis=1)) < len(history)


SECTIONS = {
    "rectangle": lambda steel: kt.FiberSection.rectangle(steel, 60, 200, 9),
    "warping": lambda steel: kt.FiberSection.i_shape(steel, width=150, depth=200, flange=10, web=6),
    "stressed": lambda steel: kt.FiberSection(
        [(steel, y, z, 500, 150 * np.sign(y * z)) for y in (-40, -10, 10, 40) for z in (-100, -30, 30, 100)], GJ=1e11
    ),
}


@pytest.mark.parametrize("options", HARDENINGS[1:])
@pytest.mark.parametrize("shape", SECTIONS)
def test_a_beam_that_yields_one_way_and_then_the_other(shape, options):
    def reactions(steel):
        model = cantilever(SECTIONS[shape](steel), 1000)
        model.fix("end", "uy rx")
        down = kt.solve(model, kt.Displacement("end", uz=-15) + kt.Temperature(40), steps=5)
        up = kt.solve(model, kt.Displacement("end", uz=25), steps=5, start=down.final)
        assert up.final.field("plastic_strain").max() > 1e-3
        return np.array([state.reactions[0, 2] for state in [*down, *up]])

    found, expected = map(reactions, both(options))
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-3)


def test_a_subclass_keeps_its_own_law():
    model = cantilever(kt.FiberSection.rectangle(WeakerSteel(210e3, 0.3, 355), 10, 20, 4), 100)
    end = kt.solve(model, kt.Displacement("end", ux=1.0), geometry="linear").final
    assert -end.reactions[0, 0] == pytest.approx(355 / 2 * 200)


def test_a_subclass_of_the_section_keeps_its_events():
    class Watched(kt.FiberSection):
        def events(self, history):
            return dict.fromkeys(np.flatnonzero(history.any(axis=1)).tolist(), "a fiber has yielded")

    steel = kt.Steel(210e3, 0.3, 355, Et=2000)
    model = cantilever(Watched([(steel, y, z, 50) for y in (-5, 5) for z in (-5, 5)], GJ=1e9), 100)
    with pytest.warns(kt.KoiterWarning, match="a fiber has yielded"):
        kt.solve(model, kt.Displacement("end", ux=1.0), geometry="linear")
