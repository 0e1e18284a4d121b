import pytest

from koiter.benchmarks.verification import all_cases


@pytest.mark.parametrize("case", all_cases().values(), ids=lambda case: case.name)
def test_published_benchmark(case):
    checks = case.run()
    assert checks
    assert [check for check in checks if not check.passed] == []
