# Front door to the CMake build. Each target installs the Debian packages that it lacks.

BUILD ?= build
JOBS ?= $(shell nproc)
PYTHON := PYTHONPATH=tests/support ANISPH_BUILD=$(abspath $(BUILD)) /usr/bin/python3 -B
NEED := sh cmake/install-packages.sh
# A build folder keeps the generator that it was made with.
configure = cmake -S . -B $(1) $(if $(wildcard $(1)/CMakeCache.txt),,-G Ninja) --log-level=WARNING

.PHONY: all demo test test-build validate bench sanitize lint fuzz abi reference gallery clean

all:
	@$(NEED) build mpi
	$(call configure,$(BUILD)) -DANISPH_MPI=ON $(if $(wildcard $(BUILD)/tests),,-DANISPH_TESTS=OFF)
	cmake --build $(BUILD) -j $(JOBS)

demo:
	@$(NEED) build
	$(if $(wildcard $(BUILD)/anisph),,$(call configure,$(BUILD)) -DANISPH_TESTS=OFF -DANISPH_MPI=OFF)
	cmake --build $(BUILD) -j $(JOBS)
	$(BUILD)/anisph run cases/diffusion/plume.yaml -o results/plume --set output.every=100

test-build:
	@$(NEED) build mpi test
	$(call configure,$(BUILD)) -DANISPH_MPI=ON -DANISPH_TESTS=ON $(CMAKE_FLAGS)
	cmake --build $(BUILD) -j $(JOBS)

test: test-build
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure

# The long checks behind docs/validation.md. ONLY=heart picks one.
validate: test-build
	@$(NEED) validate
	@status=0; for script in tests/validate/$(or $(ONLY),*).py; do \
	  echo "## $$script"; $(PYTHON) $$script || status=1; \
	done; exit $$status

# BENCH_FLAGS='--help' lists the options, such as an outside peer.
bench: test-build
	@$(NEED) bench
	$(PYTHON) tests/bench/bench.py $(BENCH_FLAGS)

sanitize:
	@$(NEED) build test
	$(call configure,$(BUILD)-sanitize) -DANISPH_SANITIZE=ON -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS=-O1
	cmake --build $(BUILD)-sanitize -j $(JOBS)
	ctest --test-dir $(BUILD)-sanitize -j $(JOBS) --output-on-failure -R '^unit/|^cases/shipped$$'

lint: test-build
	@$(NEED) lint
	sh .ci/lint.sh $(BUILD)

fuzz:
	@$(NEED) build lint
	tests/fuzz/run.sh $(or $(SECONDS_EACH),600)

abi:
	@$(NEED) build lint
	tests/abi/check.sh

# Rewrites schemas/ and docs/reference/ from the parameter tables.
reference: all
	$(BUILD)/anisph schema -o schemas/case.schema.json --markdown docs/reference

# Draws the cases that have no picture yet.
gallery: test-build
	$(PYTHON) docs/draw_gallery.py

clean:
	rm -rf $(BUILD) $(BUILD)-sanitize $(BUILD)-fuzz $(BUILD)-abi
