PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
LOWEST := .venv-lowest

.PHONY: install demo test test-quick test-lowest test-cluster lint

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "fabsched needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[all]'
	touch $@

demo: $(READY)
	$(BIN)/fabsched solve examples/implanters.xlsx --executor ray --time-limit 60 --seed 1 \
		--out demo.xlsx --report demo.html

test: $(READY)
	$(BIN)/fabsched warmup
	$(BIN)/pytest -n 2 --dist loadfile

# Under a minute, once the kernels are compiled.
test-quick: $(READY)
	$(BIN)/fabsched warmup
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow and not namespaces'

$(LOWEST)/.ready: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest_versions.py >$(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-c $(LOWEST)/constraints.txt -e '.[exact]' hatchling hypothesis pytest pytest-xdist xlwt
	touch $@

# The quick tests, and one use of each other library, at the lowest versions that are declared.
test-lowest: $(LOWEST)/.ready
	$(LOWEST)/bin/fabsched warmup
	$(LOWEST)/bin/pytest -n 2 --dist loadfile -m 'not slow and not namespaces or every_library'

# A cluster in network namespaces. It needs root, and iproute2.
test-cluster: $(READY)
	$(BIN)/fabsched warmup
	$(BIN)/pytest -m namespaces

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
