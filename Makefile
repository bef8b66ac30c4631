# Each target first sets up what it needs: .venv, Icarus Verilog, Verilator and a C++ compiler.
PYTHON ?= python3
JOBS ?= 2
BIN := .venv/bin
READY := .venv/.installed

# Compiling every package at install takes longer than compiling, once, the modules that are used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint prove setup tools install-check pin clean

demo: setup
	$(BIN)/presrbp demo

# One thread each: the workers already fill the processors.
test: setup
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(JOBS) --dist worksteal $(ARGS)

lint: $(READY)
	.ci/lint

prove: setup
	$(BIN)/presrbp prove --long

install-check: setup
	.ci/install-check

pin:
	PYTHON=$(PYTHON) .ci/pin

setup: tools $(READY)

tools:
	@.ci/system-tools

$(READY): pyproject.toml pinned.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("presrbp needs Python 3.11 or later: make PYTHON=python3.11")'
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv || { echo "Install Python's venv module: apt install python3-venv" >&2; exit 1; }
	$(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check --constraint pinned.txt --editable '.[dev]'
	@.ci/native-verilator
	@touch $@

clean:
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
