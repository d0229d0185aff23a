PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo desk install test test-slow lint lint-python lint-sql spark bench docs pins

demo: install
	$(BIN)/floorwatch demo

desk: install
	$(BIN)/floorwatch serve

install: .venv/installed

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

# The tests that need a browser, Spark or a killed process.
test-slow: .venv/installed-test
	$(BIN)/pytest -n 2 --dist worksteal -m slow

lint: lint-python lint-sql

lint-python: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python docs/generate.py --check

lint-sql: .venv/installed-lint
	$(BIN)/sqlfluff lint --processes 2 sql

spark: .venv/installed-spark

bench: install
	$(BIN)/python -m benchmarks $(ONLY)

# Rewrites the tables in docs/ that come from the code.
docs: install
	$(BIN)/python docs/generate.py

# Moves every pin to the newest version that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install --quiet --editable '.[test,lint,spark]'
	$(BIN)/pip freeze --exclude-editable > constraints.txt

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "floorwatch needs Python 3.11 or later: set PYTHON")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	$(BIN)/python -m compileall -q pipeline
	@touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[$*]'
	@touch $@
