# Each target makes its own virtual environment in .venv. `demo` and `test` need no Docker and no Java.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint test-kafka kafka faults bench

demo: .venv/product
	$(BIN)/trackside demo

test: .venv/development
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# These need Java 17 and Maven.
test-kafka: .venv/development
	$(BIN)/pytest -m kafka

kafka: .venv/product
	$(BIN)/python -m deploy.kafka $(ARGS)

faults: .venv/development
	$(BIN)/python -m benchmarks.faults $(ARGS)

bench: .venv/development
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Trackside needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/development: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e '.[test,lint]'
	@touch $@ .venv/product
