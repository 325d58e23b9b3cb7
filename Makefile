# Every target makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt
# The install skips compiling to bytecode, so Python must be free to keep what it compiles.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest compile lint docs constraints wheels plotly clean

demo: compile
	$(BIN)/python docs/demo.py

test: $(VENV)/.installed-dev compile
	$(BIN)/pytest -n 2 --dist worksteal $(PYTEST_ARGS)

# The tests on the oldest version of each library that pyproject.toml allows. The project's own
# checks are left out and the browser's tests skip, as their tools need newer libraries.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^dev/s/.*"\([a-z0-9-]*\)[^"]*>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/lowest.txt -e '.[cluster]' \
		hypothesis openpyxl pytest pytest-timeout pytest-xdist
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/pytest -n 2 --dist worksteal \
		--ignore tests/test_project.py $(PYTEST_ARGS)

# Fill Numba's cache once; else each test process would compile for itself.
compile: $(VENV)/.installed
	@$(BIN)/python -c 'from sim_models.network import kernel; kernel.prepare(print, gradients=True)'

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --strict

# Pin the newest versions that pyproject.toml allows, for each Python and platform.
RESOLVE := .venv-uv/bin/uv pip compile --quiet pyproject.toml --extra dev
constraints: .venv-uv/bin/uv
	$(RESOLVE) --universal --python-version 3.11 --upgrade --no-emit-package pip --no-annotate \
		--custom-compile-command 'make constraints' --output-file constraints.txt
	$(MAKE) wheels

# A dry run of the install wherever the README promises one: each pin must have a wheel there.
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 windows aarch64-apple-darwin x86_64-apple-darwin
wheels: .venv-uv/bin/uv
	@for platform in $(PLATFORMS); do for python in 3.11 3.12 3.13 3.14 3.15; do \
		case $$platform-$$python in x86_64-apple-darwin-3.1[45]) continue;; esac; \
		echo "Python $$python on $$platform"; \
		$(RESOLVE) -c constraints.txt --only-binary :all: --python-version $$python \
			--python-platform $$platform > /dev/null || exit 1; \
	done; done

# Replace the report's copy of Plotly.js with its makers' build of that version. It needs npm.
PLOTLY ?= 4.1.1
PLOTLY_ASSETS := hybrid/output/report/assets/plotly
plotly:
	mkdir -p build
	cd build && npm pack --silent plotly.js-dist-min@$(PLOTLY) && tar xzf plotly.js-dist-min-$(PLOTLY).tgz
	gzip -9nc build/package/plotly.min.js > $(PLOTLY_ASSETS)/plotly.min.js.gz
	cp build/package/LICENSE $(PLOTLY_ASSETS)

clean:
	rm -rf .venv .venv-lowest .venv-uv demo site build dist

$(BIN)/python:
	@$(PYTHON) -c 'import platform, sys; \
		intel_mac = (sys.platform, platform.machine()) == ("darwin", "x86_64"); \
		last, where = (13, " on an Intel Mac") if intel_mac else (15, ""); \
		(3, 11) <= sys.version_info[:2] <= (3, last) or sys.exit( \
		"Python 3.11 to 3.%d is needed%s. Name one, as in: make PYTHON=python3.13" % (last, where))'
	$(PYTHON) -m venv $(VENV)

.venv-uv/bin/uv:
	$(PYTHON) -m venv .venv-uv
	.venv-uv/bin/python -m pip install --quiet uv

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time, this takes a minute or two."
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) -e '.[dev]'
	@touch $@
