PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test campaigns bench windows lint lock

demo: $(READY)
	$(BIN)/chamberd demo $(ARGS)

# The tests start the command hundreds of times, so its bytecode is written whatever Python is told.
test: $(READY)
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest -n auto $(ARGS)

campaigns: $(READY)
	$(BIN)/python -m tests.campaigns $(ARGS)

# The peers get an environment of their own, so that nothing else can come to depend on them.
bench: | $(BIN)/uv
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python .venv/bench
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv/bench -r requirements.txt \
		--group bench -e .
	$(BIN)/python -m compileall -q src
	OPENBLAS_NUM_THREADS=1 .venv/bench/bin/python -m benchmarks $(ARGS)

# Tries the wheel under Windows Python, in Wine. docs/windows.md lists what it needs.
windows: $(READY)
	$(MAKE) -f wine/Makefile BIN=$(BIN)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports

# Pins every dependency, for every platform, in a file that names no registry.
lock: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --group dev --universal \
		--python-version 3.11 --no-header --no-annotate --quiet -o requirements.txt

$(READY): requirements.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.txt -e .
	touch $@

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
