PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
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

# ROWS="ensemble diagnostics" runs only those comparisons. DATA is a folder of posteriordb's data.
bench: $(VENV)/.dev $(PEERS)/.peers
	$(BIN)/python benchmarks/peers/compare.py --peers "$(PEERS)" $(if $(DATA),--data "$(DATA)") $(ROWS)
ifndef ROWS
	$(BIN)/python benchmarks/independent.py
	$(BIN)/python benchmarks/bootstrap.py
	$(BIN)/python benchmarks/long_runs.py
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/screen.py
	$(BIN)/python benchmarks/classroom.py
endif

$(PEERS)/.peers: benchmarks/peers/requirements.txt
	@echo "Installing the peers into $(PEERS) ..." >&2
	@test -x $(PEERS)/bin/python || $(PYTHON) -m venv $(PEERS) >&2
	@$(PEERS)/bin/python -m pip install --quiet -r $< >&2
	@touch $@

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
