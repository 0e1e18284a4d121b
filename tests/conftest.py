import pytest

import koiter as kt


@pytest.fixture
def coarse_meshes():
    """For a test whose subject does not depend on how fine its shells are."""
    with kt.ignore_warnings("coarse-mesh"):
        yield


@pytest.fixture
def first_peaks():
    """For a test that reads the first peak of a path which goes higher."""
    with kt.ignore_warnings("not-highest"):
        yield
