PYTHON ?= python3
BIN := .venv/bin
SPREAD := -n 2 --dist loadgroup
# The tests start many processes. Without cached bytecode, each would compile pandas and numba anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run kernels test test-all lint bench test-wheel test-lowest

run: .venv/.run
	$(BIN)/phub app

kernels: .venv/.dev
	$(BIN)/python -m tests.compile

test: kernels
	$(BIN)/pytest $(SPREAD) -m 'not slow'

# Adds the long statistical, cluster and browser tests.
test-all: test
	$(BIN)/pytest $(SPREAD) -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev
	$(BIN)/python -m benchmarks

# Builds the wheel, installs from a git URL into a clean environment, and uses that.
test-wheel: .venv/.dev
	$(BIN)/pytest tests/installed.py

# The tests on the lower bounds of requirements.txt and of the extra [cluster].
test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	{ cat requirements.txt; grep -o 'distributed>=[0-9.]*' pyproject.toml; } | sed 's/>=/==/; s/,<.*//' > build/lowest/bounds.txt
	build/lowest/bin/pip install --quiet --constraint build/lowest/bounds.txt --editable '.[test]'
	build/lowest/bin/python -m tests.compile
	build/lowest/bin/pytest $(SPREAD)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.run: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

.venv/.dev: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/.run
