PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
NODE_READY := node_modules/.package-lock.json
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile
PAGES := $(wildcard tests/workflow/test_report*.py tests/workflow/test_workbench*.py)
STARTS := tests/workflow/test_snakemake.py tests/workflow/test_installations.py \
	tests/workflow/test_faults.py
TASKS := tests/workflow/test_tasks.py

.PHONY: demo compiled test test-pages test-snakemake test-tasks test-slurm test-catalogue lint benchmark accuracy normalization scale growth dates series fetching workbench

demo: $(READY)
	$(BIN)/histocover run config/config.yaml

test: $(READY) compiled
	$(PYTEST) $(addprefix --ignore=,$(PAGES) $(STARTS) $(TASKS))

test-pages: $(READY) compiled
	$(PYTEST) $(PAGES)

test-snakemake: $(READY) compiled
	$(PYTEST) $(STARTS)

test-tasks: $(READY) compiled
	$(PYTEST) --dist load $(TASKS)

# Where Python is told to write no bytecode, every process of every run would compile the lib.
compiled: $(READY)
	$(BIN)/python -m compileall -q workflow/lib

test-slurm: $(READY)
	$(BIN)/python -m pytest tests/slurm

test-catalogue: $(READY)
	$(BIN)/python -m pytest tests/catalogue

lint: $(READY) $(NODE_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow/Snakefile workflow/rules
	$(BIN)/snakemake --lint
	npm run --silent lint

benchmark accuracy normalization scale growth dates series fetching workbench: $(READY) compiled
	$(BIN)/python -m pip install --quiet --constraint envs/requirements.lock --editable '.[benchmark]'
	$(BIN)/python tests/benchmarks/$@.py

$(READY): pyproject.toml envs/requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint envs/requirements.lock --editable '.[dev,slurm]'
	touch $@

$(NODE_READY): package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
