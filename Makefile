PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
LOWEST := .venv-lowest
PYTEST := pytest -n 2 --dist loadfile

# The tests start hundreds of processes, each of which would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

# Install into the environment $(1). uv is ten times as fast as pip, but reads none of its settings.
install_into = $(1)/bin/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv $(1); \
	pip="$(1)/bin/python -m pip install --quiet --disable-pip-version-check"; \
	$$pip -c constraints.txt uv && $(1)/bin/uv pip install --quiet --python $(1) $(2) || $$pip $(2)

.PHONY: install demo kernels lint lint-python lint-page test test-all test-quick test-thorough test-lowest test-cluster

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "fabsched needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(call install_into,$(VENV),-c constraints.txt -e '.[all]')
	touch $@

demo: $(READY)
	$(BIN)/fabsched solve examples/implanters.xlsx --executor ray --time-limit 60 --seed 1 \
		--out demo.xlsx --report demo.html

kernels: $(READY)
	$(BIN)/fabsched warmup

lint: lint-python lint-page

lint-python: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

node_modules/.ready: package.json
	npm install --silent --no-audit --no-fund
	touch $@

# It needs Node.js 20 or later, which nothing else does.
lint-page: node_modules/.ready
	node_modules/.bin/eslint
	node_modules/.bin/tsc --project fabsched/service/page
	node_modules/.bin/tsc --project fabsched/output/report
	cmp node_modules/preact/dist/preact.mjs fabsched/service/page/vendor/preact.js

test: kernels
	$(BIN)/$(PYTEST) -m 'not thorough and not namespaces'

test-quick: kernels
	$(BIN)/$(PYTEST) -m 'not slow and not thorough and not namespaces'

test-all: test test-thorough test-lowest test-cluster

test-thorough: kernels
	$(BIN)/$(PYTEST) -m thorough
	FUZZ_FACTOR=20 $(BIN)/$(PYTEST) tests/problem/test_limits.py tests/problem/tables/test_round_trip.py \
		-m 'not thorough'

$(LOWEST)/.ready: pyproject.toml
	mkdir -p $(LOWEST)
	$(PYTHON) .ci/lowest_versions.py >$(LOWEST)/constraints.txt
	$(call install_into,$(LOWEST),-c $(LOWEST)/constraints.txt -e '.[exact]' \
		hatchling hypothesis pytest pytest-xdist xlwt)
	touch $@

# The quick tests, and one use of each other library, at the lowest versions that are declared.
test-lowest: $(LOWEST)/.ready
	$(LOWEST)/bin/fabsched warmup
	$(LOWEST)/bin/$(PYTEST) -m 'not slow and not thorough and not namespaces or every_library'

# A cluster in network namespaces. It needs root, and iproute2.
test-cluster: kernels
	$(BIN)/pytest -m namespaces
