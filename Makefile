PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile
# The tests that `make test` leaves to `make sweeps`.
LEFT_OUT = exhaustive or slow
# Files or folders for `make test`; by default all.
TESTS =

.PHONY: demo test sweeps lint docs examples notebooks oldest bench studies hindsight

demo: $(VENV)/installed
	$(BIN)/srgm analyze data/prasad2011.csv --time-scale 0.01 --models goel_okumoto,rayleigh,erlang \
		--fixed-cost 20 --testing-cost 5 --test-fix-cost 1.5 --field-fix-cost 10 --lifetime 200

test: $(VENV)/installed-dev
	$(PYTEST) --quick-compile -m "not ($(LEFT_OUT))" $(TESTS)

sweeps: $(VENV)/installed-dev
	$(PYTEST) -m "$(LEFT_OUT)"

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --doctree-dir build/doctrees docs build/docs

examples: $(VENV)/installed-dev
	$(BIN)/python docs/tools/refresh.py

# Each "name>=version" of the package's dependencies becomes "name==version".
oldest:
	mkdir -p build
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml >build/oldest.txt
	PIP_CONSTRAINT=$(abspath build/oldest.txt) $(MAKE) test VENV=.venv-oldest LEFT_OUT=exhaustive

notebooks: $(VENV)/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest -q -n 2 --nbmake --nbmake-timeout 900 -W default notebooks

bench: $(VENV)/installed-dev
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/formulas.py
	$(BIN)/python benchmarks/shipping.py
	$(BIN)/python benchmarks/devices.py

studies: $(VENV)/installed-dev
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/composed_coverage.py
	$(BIN)/python benchmarks/simulated.py

hindsight: $(VENV)/installed-dev
	$(BIN)/python benchmarks/hindsight.py $(RECORDS)
	$(BIN)/python benchmarks/gate_hindsight.py $(RECORDS) $(if $(RECORDS),$(LISTS))
	$(if $(LISTS),$(BIN)/python benchmarks/backlog_hindsight.py $(LISTS))
	$(if $(PROJECTS),$(BIN)/python benchmarks/release_hindsight.py $(PROJECTS))
	$(if $(PROJECTS),$(BIN)/python benchmarks/risk_hindsight.py $(PROJECTS))

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/installed
