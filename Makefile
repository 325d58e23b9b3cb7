# Every target makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt
# The install skips compiling to bytecode, so Python must be free to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test compile lint constraints clean

demo: compile
	@mkdir -p demo
	$(BIN)/hybrid run network --time-limit 20 --db demo/hybrid.db --out demo/tables
	$(BIN)/hybrid export --db demo/hybrid.db --out demo/plan.xlsx
	$(BIN)/hybrid report --db demo/hybrid.db --out demo/report.html

test: $(VENV)/.installed-dev compile
	$(BIN)/pytest -n 2 --dist worksteal $(PYTEST_ARGS)

# Fill Numba's cache on two cores; else the first run does it on one, or each test process again.
compile: $(VENV)/.installed
	@echo "Compiling; the first time, this takes half a minute."
	@$(BIN)/python -c 'from lp_models.lot_sizing.annealing import annealer; annealer()' & \
	$(BIN)/python -c 'from sim_models.network import kernel; kernel.prepare(gradients=True)' \
	&& wait $$!

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet -e '.[dev]'
	.venv-newest/bin/python -m pip freeze --exclude-editable > constraints.txt
	rm -rf .venv-newest

clean:
	rm -rf .venv demo build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name one, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time, this takes a minute or two."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) -e '.[dev]'
	@touch $@
