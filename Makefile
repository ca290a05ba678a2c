PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# One thread each: tests run side by side, and benchmarks compare one core with one core.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-slow lint bench validate fit soak fuzz constraints

demo: $(VENV)/.base
	$(BIN)/evoka demo --out demo-reports

# The tests start hundreds of processes, and each would compile the source again where Python keeps no bytecode.
test: $(VENV)/.test
	$(BIN)/python -m compileall -q cli libs services
	$(BIN)/pytest -q -n 3 --dist loadfile --no-loadscope-reorder -m "not slow" $(ARGS)

test-slow:
	$(MAKE) test ARGS="-m slow"

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node tools/check-pages.mjs

# ONLY=erg runs benchmarks/bench_erg.py alone.
bench validate: $(VENV)/.test $(VENV)/.bench
	@status=0; for script in benchmarks/$@_$(or $(ONLY),*).py; do \
		echo "== $$script"; $(BIN)/python -m benchmarks.$$(basename $$script .py) || status=1; \
	done; exit $$status

# Writes the built-in models again from the test data. ONLY=eeg_seizures runs fitting/fit_eeg_seizures.py alone.
fit: $(VENV)/.base
	$(BIN)/python -m fitting $(ONLY)

soak: $(VENV)/.test
	$(BIN)/python -m benchmarks.soak $(ARGS)

fuzz: $(VENV)/.test $(VENV)/.fuzz
	$(BIN)/python -m fuzz.run $(ARGS)

constraints: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet pyproject.toml --extra test --extra lint --extra bench \
		--universal --python-version 3.11 --no-header --no-annotate -o constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Evoka needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	@touch $@
