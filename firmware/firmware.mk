# The firmware's targets. The Makefile includes this.

FIRMWARE_BUILD := build/firmware
ELF            := $(FIRMWARE_BUILD)/fetalbeat.elf
IN_VENV        := PATH="$(CURDIR)/$(BIN):$$PATH"

.PHONY: firmware firmware-load renode emulate front-end flash lint-micropython

# COMPILER=gcc or COMPILER=zig overrides the choice. CMake cannot change compilers in a folder
# that it has set up, and the whole build takes seconds, so each one starts afresh.
firmware: $(VENV)/.firmware
	rm -rf $(FIRMWARE_BUILD)
	$(IN_VENV) $(BIN)/cmake -S . -B $(FIRMWARE_BUILD) -G Ninja --log-level=WARNING \
		--toolchain firmware/stm32f4/toolchain.cmake -DFB_COMPILER=$(COMPILER)
	$(BIN)/cmake --build $(FIRMWARE_BUILD)
	$(BIN)/python -m sim.image $(ELF)

firmware-load: $(VENV)/.dev install firmware
	$(BIN)/python -m sim.load $(ELF)

renode: $(VENV)/.dev install firmware
	$(BIN)/python -m sim.renode.suites --results-dir build/renode \
		--variable "ELF:$(CURDIR)/$(ELF)" tests/renode/*.robot

# SCENE and SEED choose the heart, as for `fetalbeat simulate`.
emulate: install firmware
	exec $(BIN)/python -m sim.renode.emulate $(ELF) build/emulated-board \
		$(if $(SCENE),--scene "$(SCENE)") $(if $(SEED),--seed "$(SEED)")

front-end: $(VENV)/.dev install firmware
	$(BIN)/python -m sim.front_end $(ELF)

# With none of WITH, DRIVE and PORT, it finds the board by itself. See docs/board.md.
flash: install firmware
	$(BIN)/python -m sim.flash $(ELF:.elf=.bin) $(if $(WITH),--with "$(WITH)") \
		$(if $(DRIVE),--drive "$(DRIVE)") $(if $(PORT),--port "$(PORT)")

# The stubs replace the standard library's, so they stay out of the virtual environment.
MICROPYTHON_STUBS := build/micropython-stubs

$(MICROPYTHON_STUBS): | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --target $@ \
		'micropython-stm32-stubs==1.29.*'

lint-micropython: $(VENV)/.dev $(MICROPYTHON_STUBS)
	MYPYPATH=$(MICROPYTHON_STUBS) $(BIN)/mypy --config-file firmware/bench_source/mypy.ini \
		firmware/bench_source
