PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests start hil hundreds of times; without bytecode each start compiles it anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint bench

demo: $(VENV)/.runtime
	$(BIN)/hil demo

test: lint
	$(BIN)/pytest -n 4 --dist worksteal

quick: $(VENV)/.test
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not process and not slow"

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[test]"
	touch $@ $(VENV)/.runtime

BENCH_VENV ?= .venv-bench

bench: $(BENCH_VENV)/.peers
	$(BENCH_VENV)/bin/python benchmarks/peers.py
	$(BENCH_VENV)/bin/python benchmarks/life_fits.py

$(BENCH_VENV)/.peers: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/python -m pip install --quiet -e . -r benchmarks/requirements.txt
	touch $@
