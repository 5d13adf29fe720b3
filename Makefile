PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench docs screenshots clean

run: $(VENV)/.run
	@$(BIN)/mctui $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python benchmarks/metropolis.py
	$(BIN)/python benchmarks/independent.py
	$(BIN)/python benchmarks/bootstrap.py
	$(BIN)/python benchmarks/long_runs.py
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/screen.py

docs: $(VENV)/.run
	$(BIN)/python docs/reference.py

screenshots: $(VENV)/.dev
	$(BIN)/python tools/screenshots.py

clean:
	rm -rf $(VENV)

# Set-up talks on stderr, so that `make run ARGS="run banana --json"` prints JSON alone.
$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mctui needs Python 3.11 or later: try make PYTHON=python3.11")'
	@$(PYTHON) -m venv $(VENV) >&2

$(VENV)/.run: pyproject.toml | $(BIN)/python
	@echo "Installing mctui into $(VENV) ..." >&2
	@$(BIN)/python -m pip install --quiet -e . >&2
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	@echo "Installing mctui and its test tools into $(VENV) ..." >&2
	@$(BIN)/python -m pip install --quiet -e '.[dev]' >&2
	@touch $@ $(VENV)/.run
