"""What must hold for any model, with no reference. KOITER_RANDOM_MODELS=200 tries that many of each kind."""

import os
import warnings
from functools import cache

import numpy as np
import pytest
from random_models import FAMILIES, SIZE, Design, other_ways

import koiter as kt

SEEDS = pytest.mark.parametrize("seed", range(int(os.environ.get("KOITER_RANDOM_MODELS", "2"))))
ALL_FAMILIES = pytest.mark.parametrize("family", FAMILIES)
LEVERS = np.repeat([1.0, SIZE], 3)
SLIPS = {"not-joined", "doubled", "no-element", "selection", "units", "normals", "rough-load", "unbalanced"}


@pytest.fixture(autouse=True)
def only_slips_fail():
    """The meshes are coarse and the loads arbitrary; but the models are sound."""
    with warnings.catch_warnings(record=True) as shown:
        warnings.simplefilter("always", kt.KoiterWarning)
        yield
    assert [str(each.message) for each in shown if getattr(each.message, "kind", None) in SLIPS] == []


@pytest.fixture(autouse=True)
def each_load_is_integrated_once(monkeypatch):
    """On each model. That would otherwise take most of the time."""
    for kind in (kt.AreaLoad, kt.EdgeLoad, kt.LineLoad, kt.Pressure):
        monkeypatch.setattr(kind, "_resolve", cache(kind._resolve))


def first_factor(model, load):
    try:
        return kt.buckle(model, load).factors[0]
    except kt.ModelError as error:
        if "No positive multiple" not in str(error):
            raise
        return np.inf


def notable_factor(model, load):
    """One at which the answer is well beyond linear, and well short of buckling."""
    moved = np.abs(kt.linear(model, load).u - kt.linear(model, 0 * load).u).max()
    return min(0.03 * SIZE / moved, 0.3 * first_factor(model, load))


def assert_close(found, expected, share, what=""):
    assert np.abs(found - expected).max() <= share * np.abs(expected).max(), what


@SEEDS
@ALL_FAMILIES
def test_loads_equal_their_integral_and_balance_the_reactions(family, seed):
    design = Design(family, seed)
    model, load, _ = design.build()
    totals = kt.linear(model, load).totals
    assert totals.loads / LEVERS == pytest.approx(design.resultant() / LEVERS, abs=3e-3 if design.has_jump else 3e-4)
    assert totals.out_of_balance / LEVERS == pytest.approx(np.zeros(6), abs=1e-6)
    factor = notable_factor(model, load)
    assert kt.solve(model, factor * load).final.totals.out_of_balance / LEVERS == pytest.approx(
        np.zeros(6), abs=1e-5 * factor
    )


@SEEDS
@ALL_FAMILIES
def test_the_answer_does_not_depend_on_how_the_model_is_built(family, seed):
    design = Design(family, seed, elastic=True)
    model, load, _ = design.build()
    factor, count = notable_factor(model, load), len(design.points)
    states, buckling = (
        [kt.linear(model, factor * load), kt.solve(model, factor * load).final],
        first_factor(model, load),
    )
    share = 1e-3 if design.has_jump else 1e-5
    for name, way in other_ways(seed).items():
        model, load, number = design.build(way)
        for state, expected in zip([kt.linear(model, factor * load), kt.solve(model, factor * load).final], states):
            assert_close(state.u[number] @ way.turn / way.length, expected.u[:count], share, name)
            assert_close(
                state.reactions[number, :3] @ way.turn / way.force, expected.reactions[:count, :3], share, name
            )
            stresses = [np.sort(np.nan_to_num(each.field("von_mises"))) for each in (state, expected)]
            assert_close(stresses[0] / way.stress, stresses[1], 10 * share, name)
            assert state.stable == expected.stable
        assert first_factor(model, load) == pytest.approx(buckling, rel=10 * share), name


@SEEDS
@ALL_FAMILIES
def test_an_elastic_answer_does_not_depend_on_the_steps_or_the_stages(family, seed, tmp_path):
    design = Design(family, seed, elastic=True)
    model, load, _ = design.build()
    load = notable_factor(model, load) * load
    path = kt.solve(model, load)
    first = kt.solve(model, 0.4 * load)
    first.save(tmp_path / "first.npz")
    others = {
        "one step": kt.solve(model, load, steps=1).final,
        "seven": kt.solve(model, load, steps=7).final,
        "two stages": kt.solve(model, 0.6 * load, start=first.final).final,
        "from a file": kt.solve(design.build()[0], 0.6 * load, start=kt.load(tmp_path / "first.npz").final).final,
        "past it and back": kt.solve(model, -0.2 * load, start=kt.solve(model, 1.2 * load).final).final,
    }
    for name, state in others.items():
        assert_close(state.u, path.final.u, 1e-5, name)
        assert_close(state.reactions / LEVERS, path.final.reactions / LEVERS, 1e-5, name)
    assert_close(path.at(0.4).u, first.final.u, 1e-5)


def flat_plate(random):
    """Thin, and loaded in its plane."""
    options = [{}, {"triangles": True}, {"order": 2}][random.integers(3)]
    model = kt.Model(kt.mesh.rectangle(SIZE * random.uniform(0.7, 2), SIZE, *random.integers(3, 6, 2), **options))
    ply = kt.Orthotropic(1e5, random.uniform(1e4, 1e5), 0.25, random.uniform(5e3, 3e4))
    model.add(kt.Shell(ply, random.uniform(1, 3), axis=(1, random.uniform(-1, 1), 0)))
    model.fix("boundary", "uz")
    model.fix("left")
    slope = random.uniform(0, 1.5)
    return model, kt.EdgeLoad("right", fx=lambda x, y, z: slope * y / SIZE - 1, fy=random.uniform(-0.5, 0.5))


def straight_column(random):
    """With a prop, under its own weight and a load that ends part of the way up."""
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (4 * SIZE, 0, 0)], 12))
    model.add(kt.Beam(kt.FiberSection.rectangle(kt.Elastic(2e5, 0.3), *random.uniform(10, 30, 2), 4)))
    model.fix("start")
    model.spring(int(random.integers(4, 13)), uy=random.uniform(0, 2), uz=random.uniform(0, 2))
    reach = random.uniform(1, 4) * SIZE
    return model, kt.Force("end", fx=-random.uniform(0, 1)) + kt.LineLoad(fx=lambda x, y, z: -1e-3 * (x < reach))


def guyed_strut(random):
    """A stiff strut whose head is held by a ring of taut cables."""
    angles = 2 * np.pi * (np.arange(4) + np.tile(random.uniform(-0.2, 0.2, 2), 2)) / 4
    anchors = np.column_stack([np.cos(angles), np.sin(angles), np.ones(4)]) * SIZE
    model = kt.Model([(0, 0, 0), (0, 0, SIZE), *anchors])
    model.add(kt.Truss(kt.Elastic(2e5, 0.3), 1e4), on=[[0, 1]])
    model.add(kt.Cable(kt.Elastic(random.uniform(1e3, 2e3), 0.3), 1, prestress=10), on=[[1, k] for k in range(2, 6)])
    model.fix([0, 2, 3, 4, 5])
    return model, kt.Force(1, fz=-1)


@SEEDS
@pytest.mark.parametrize("make", [flat_plate, straight_column, guyed_strut])
def test_buckle_agrees_with_the_bifurcation_of_a_linear_path(make, seed):
    model, load = make(np.random.default_rng(seed))
    (critical,) = kt.trace(model, load, until=kt.FirstCritical()).critical
    assert critical.kind == "bifurcation"
    assert critical.factor == pytest.approx(kt.buckle(model, load).factors[0], rel=3e-3)
    for share in (0.99, 1.01):
        assert kt.linear(model, share * critical.factor * load).stable == (share < 1)
