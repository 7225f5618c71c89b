# `make demo` needs only Rust. `make test` also needs Python 3.11, Debian's apt, and micromamba or conda, and
# fetches the rest.

TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
BUILT := $(TARGET)/release
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/novostream
VENV ?= $(CACHE)/checks

# For `make test-data` and the measurements: the data sets of docs/data.md, which are not in this repository.
NOVOSTREAM_DATA ?= ../shared/data
override NOVOSTREAM_DATA := $(abspath $(NOVOSTREAM_DATA))
PEER_VENV ?= $(CACHE)/peers
# Delete this folder to train the trial models anew.
TRIAL_MODELS ?= $(TARGET)/trial-models
DEVICE ?= cuda:0
# For `make bench`: another release's binary, to time beside the presets.
RELEASE_BIN ?=
export TRIAL_MODELS VENV RELEASE_BIN
# Only the targets that need the data are told of it, so that `make test` is the same with and without.
unexport NOVOSTREAM_DATA
DATA := NOVOSTREAM_DATA=$(NOVOSTREAM_DATA)

# One profile serves everything, as torch-sys takes minutes to build for each.
FLAGS := --release --locked
# Tests panic on an integer overflow. Naming the one package spares the others a second build.
TEST_FLAGS := $(FLAGS) --features torch,cluster --config profile.release.package.novostream.overflow-checks=true
# Set LIBTORCH to use your own. Otherwise the CPU library is fetched once, into the cache.
WITH_TORCH := export LIBTORCH=$${LIBTORCH:-$$(python3 scripts/setup/fetch_libtorch.py)} && test -n "$$LIBTORCH" &&
WITH_OPENMS := OPENMS_EXAMPLES=$$(scripts/setup/fetch_openms_examples.sh $(CACHE)) && export OPENMS_EXAMPLES &&
WITH_S3 := WEED=$$(scripts/setup/fetch_s3_server.sh $(CACHE)) && export WEED &&
BINARIES := NOVOSTREAM_BIN=$(BUILT)/novostream NOVOSTREAM_TRAIN_BIN=$(BUILT)/novostream-train

.PHONY: demo build build-torch test test-data data tools lint gpu-check install-check peers accuracy bench training-figures
.PHONY: run-figures refinement-weights explanation-weights novelty deploy-check wheel bench-jobs
.NOTPARALLEL:

demo: build
	scripts/demo/server.sh $(BUILT)/novostream

build:
	cargo build $(FLAGS)

build-torch:
	$(WITH_TORCH) cargo build $(FLAGS) --features torch

# Needs only Rust and Python.
wheel:
	test -x $(VENV)/bin/pip || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check $$(grep maturin scripts/setup/requirements/python.txt)
	rm -f dist/novostream-*.whl
	$(VENV)/bin/maturin build --release --out dist

tools:
	scripts/setup/install_tools.sh $(VENV)

lint: tools
	for crate in . python fuzz tests/mzident; do cargo fmt --check --manifest-path $$crate/Cargo.toml || exit 1; done
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy --strict --ignore-missing-imports scripts tools examples python/novostream
	$(WITH_TORCH) cargo clippy $(FLAGS) --all-targets --features torch,cluster -- -D warnings
	cargo clippy $(FLAGS) --workspace --all-targets -- -D warnings
	cp Cargo.lock fuzz/
	cargo clippy --release --manifest-path fuzz/Cargo.toml --target-dir $(TARGET) -- -D warnings

test: lint demo wheel
	$(WITH_TORCH) $(WITH_S3) cargo test $(TEST_FLAGS) --no-fail-fast -- --nocapture
	$(WITH_TORCH) $(WITH_OPENMS) cargo test $(TEST_FLAGS) --test openms -- --ignored
	for check in scripts/check/*.sh; do $(BINARIES) $$check || exit 1; done
	$(BINARIES) python3 scripts/check/device.py --device cpu

data:
	@test -d $(NOVOSTREAM_DATA)/test || { echo "error: $(NOVOSTREAM_DATA) lacks the data sets." \
		"Set NOVOSTREAM_DATA to their folder: see docs/data.md" >&2; exit 1; }

# The tests that are ignored without the data sets.
test-data: data tools wheel
	$(WITH_TORCH) $(DATA) cargo test $(TEST_FLAGS) --tests --no-fail-fast -- --ignored --skip openms_
	$(DATA) $(BINARIES) scripts/check/formats.sh --data
	$(DATA) $(BINARIES) scripts/check/wheel.sh --data

# Compares a device's results with the native engine's. A GPU needs a CUDA libtorch in LIBTORCH.
gpu-check: build-torch
	$(BINARIES) python3 scripts/check/device.py --device $(DEVICE)

# Builds the CPU images, and installs the chart on a real API server. It needs root: see docs/operations.md.
deploy-check:
	python3 -m scripts.release.try_deployment

install-check:
	scripts/release/try_install.sh

peers:
	test -x $(PEER_VENV)/bin/pip || python3 -m venv $(PEER_VENV)
	$(PEER_VENV)/bin/pip install --quiet casanovo==5.2.1 'pyarrow<21' matplotlib

accuracy: data peers build-torch
	$(WITH_TORCH) $(DATA) $(BINARIES) $(PEER_VENV)/bin/python -m scripts.measure.accuracy

explanation-weights: data
	cargo build $(FLAGS) --example fit_explanations
	$(DATA) python3 -m scripts.fit.explanations $(BUILT)/examples/fit_explanations default

novelty: data tools build
	$(DATA) $(BINARIES) python3 -m scripts.measure.novelty

refinement-weights: data tools
	cargo build $(FLAGS) --bin novostream --example refinement_terms
	rm -rf $(TARGET)/refinement
	$(DATA) $(BINARIES) $(VENV)/bin/python -m scripts.fit.refinement $(BUILT)/examples/refinement_terms $(TARGET)/refinement

run-figures: data tools build
	$(DATA) $(BINARIES) python3 -m scripts.measure.refinement
	$(DATA) $(BINARIES) python3 -m scripts.measure.error_rates
	$(DATA) $(BINARIES) python3 -m scripts.measure.stored_runs
	$(DATA) $(BINARIES) python3 -m scripts.measure.quantities

training-figures: data peers build-torch
	mkdir -p $(TRIAL_MODELS)
	$(DATA) $(BINARIES) python3 -m scripts.measure.fine_tuning
	$(DATA) $(BINARIES) python3 -m scripts.measure.architectures
	$(DATA) $(BINARIES) $(PEER_VENV)/bin/python -m scripts.measure.resolution

bench: data peers wheel
	$(WITH_TORCH) cargo build $(FLAGS) --features torch
	cp $(BUILT)/novostream $(BUILT)/novostream-with-torch
	cargo build $(FLAGS)
	$(DATA) $(BINARIES) NOVOSTREAM_TORCH_BIN=$(BUILT)/novostream-with-torch $(PEER_VENV)/bin/python -m scripts.measure.speed
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps dist/novostream-*.whl
	$(DATA) $(BINARIES) $(VENV)/bin/python -m scripts.measure.interfaces
	cargo bench --locked --bench load -- --spectra $(NOVOSTREAM_DATA)/test/jurkat.mgf.gz \
		--fasta $(NOVOSTREAM_DATA)/fasta/human.fasta.gz rate live share flood worst memory

# Set SCENARIOS to run fewer. The rates and the latency need a quiet machine.
SCENARIOS ?= job-crashes job-queue job-rate job-replicas job-live
bench-jobs: data tools
	$(WITH_S3) cargo bench --locked --features cluster --bench load -- \
		--spectra $(NOVOSTREAM_DATA)/test/jurkat.mgf.gz $(SCENARIOS)
