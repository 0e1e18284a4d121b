PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint docs

demo: .venv/installed
	$(BIN)/python examples/tube.py

# Without the tests that start other programs or run whole studies.
SLOW := api benchmarks views formats test_project.py test_properties.py solvers/test_sparse.py
quick: .venv/installed-dev
	KOITER_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto $(addprefix --ignore=tests/,$(SLOW))

# One process for each core, with one thread each. The slowest tests come last, so an idle process takes over others'.
test: .venv/installed-dev
	KOITER_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

docs: .venv/installed-dev
	$(BIN)/python docs/tools/build_site.py

# mypy reads the folders under the names that they install as, so it is given a plain install.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/pip install --quiet --no-deps --no-compile --target build/lint .
	cd build/lint && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p koiter

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable ".[dev,docs]"
	touch $@
