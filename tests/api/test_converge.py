"""Studies of mesh convergence."""

import warnings

import numpy as np
import pytest

import koiter as kt

N = np.arange(1.0, 11)
ERRORS = {
    "one power": lambda p, random: N**-p,
    "two powers": lambda p, random: N**-p + random.uniform(0, 5) * N ** -(p + 1),
    "crossing over": lambda p, random: N**-p - random.uniform(0.3, 6) * N ** -(p + random.uniform(1, 2)),
    "counts not in proportion": lambda p, random: (N + random.uniform(-0.7, 3)) ** -p,
    "a slow start": lambda p, random: 1 / (1 + (N / random.uniform(1, 3)) ** p),
    "doubling": lambda p, random: 2 ** (-p * N),
    "a false plateau": lambda p, random: np.where(random.integers(2, 7) == N, N - 1, N) ** -p,
    "scatter": lambda p, random: N**-p * random.uniform(0, 2, len(N)),
}


@pytest.mark.parametrize("name", ERRORS)
def test_the_bound_holds(name):
    """Scatter can mimic a ladder that has settled, so there it holds only 99 times in 100."""
    random, studies = np.random.default_rng(0), []
    for _ in range(200):
        size = random.choice([-1, 1]) * 10 ** random.uniform(-2.5, -0.5)
        values = 1 + size * ERRORS[name](random.uniform(1, 4), random)
        with kt.ignore_warnings("not-settled"):
            studies.append(kt.converge(lambda n, values=values: values[n - 1]))
    assert sum(abs(study.value - 1) > study.error for study in studies) <= (2 if name == "scatter" else 0)
    assert sum(study.settled for study in studies) > 100


def test_one_power_is_extrapolated_exactly():
    study = kt.converge(lambda n: -7 + 0.3 / n**1.5)
    assert (study.value, study.order) == pytest.approx((-7, 1.5))
    assert [row["n"] for row in study.rows] == [1, 2, 3, 4]


@pytest.mark.parametrize("function", [np.log, np.sqrt, lambda n: 1000 + np.log(n)])
def test_a_singularity_does_not_settle(function):
    with pytest.warns(kt.KoiterWarning, match="singularity"):
        study = kt.converge(function, max_rungs=7)
    assert (study.settled, study.error, len(study.rows)) == (False, np.inf, 7)
    assert "Not settled" in str(study)


def test_the_rows_outlast_a_failure():
    with pytest.warns(kt.KoiterWarning, match="raised IndexError"):
        study = kt.converge(lambda n: [3.0, 2.0][n - 1])
    assert [row["value"] for row in study.rows] == [3, 2]
    assert isinstance(study.failure, IndexError)
    with pytest.raises(kt.ModelError, match="must be a number"):
        kt.converge(lambda n: None)


def test_a_function_that_ignores_n():
    with pytest.warns(kt.KoiterWarning, match="uses n"):
        kt.converge(lambda n: 3.0)


def plate(n, **kind):
    model = kt.Model(kt.mesh.rectangle(1, 1, 2, 2, **kind).refined(n))
    model.add(kt.Shell(kt.Elastic(12e12, 0.0), 1e-4))
    model.fix("boundary", "uz")
    model.fix("left", "ux")
    model.fix(0, "uy")
    return kt.buckle(model, kt.EdgeLoad("right", fx=-(np.pi**2))).factors[0]


@pytest.mark.parametrize("kind", [{}, {"triangles": True}, {"order": 2}])
def test_a_plate_settles_at_its_coefficient_with_no_word_of_the_coarse_rungs(kind):
    with warnings.catch_warnings(action="error"):
        study = kt.converge(lambda n: plate(n, **kind), 0.02, max_rungs=16)
    assert abs(study.value / 4 - 1) <= study.error <= 0.02
