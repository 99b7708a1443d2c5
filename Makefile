# Every target sets up what it needs under .venv/ and build/. None needs root.

PYTHON ?= python3
TESTS  ?= -n auto
VENV   := .venv
BIN    := $(VENV)/bin

# The extension is rebuilt when one of these changes.
NATIVE := $(shell find CMakeLists.txt shared_c firmware host -name '*.[ch]' -o -name CMakeLists.txt)

.PHONY: demo install test test-lowest lint wheel bench-accuracy bench-speed clean

# One scene and seed give the virtual board its echoes, and the comparison its true beats.
demo: install
	rm -rf build/demo
	$(BIN)/fetalbeat simulate build/demo/truth.wav --scene labour --seed 1 --seconds 600
	$(BIN)/fetalbeat monitor --port 'sim://?scene=labour&seed=1&speed=max' --seconds 600 \
		--record build/demo/labour.edf
	$(BIN)/fetalbeat analyze build/demo/labour.edf --out build/demo
	$(BIN)/fetalbeat compare build/demo/beats.csv build/demo/truth.beats.txt
	@echo "The report is build/demo/report.html. Its signal is modelled, not a patient's."

install: $(VENV)/.package

test lint: export FB_WERROR = 1

test: $(VENV)/.dev install
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest $(TESTS)

# The same, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: build/lowest.txt
	PIP_CONSTRAINT="$(CURDIR)/$<" $(MAKE) test VENV=build/lowest

# Newer releases of pyparsing warn of the oldest matplotlib, and warnings fail.
build/lowest.txt: pyproject.toml Makefile
	mkdir -p build
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\([^"]*\)".*/\1==\2/p' $< > $@
	echo 'pyparsing<3.3' >> $@

lint: $(VENV)/.dev lint-micropython
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# For this machine's Python, by way of the source archive. A release uses cibuildwheel.
wheel: $(VENV)/.dev
	$(BIN)/python -m build --outdir build/dist

bench-accuracy: install
	$(BIN)/python -m benchmarks.accuracy

bench-speed: $(VENV)/.dev install
	$(BIN)/python -m benchmarks.speed $(PARTS)

clean:
	rm -rf build $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: pyproject.toml $(NATIVE) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# One stamp for each extra in pyproject.toml.
$(VENV)/.dev $(VENV)/.firmware: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@ $(VENV)/.package

-include firmware/firmware.mk
