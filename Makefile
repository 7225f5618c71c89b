# `make demo` needs only Rust. `make test` also needs Python 3.11 and Debian's apt, and fetches the rest.

TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
BUILT := $(TARGET)/release
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/novostream
VENV ?= $(CACHE)/checks

# For the measurements: the labelled spectra, the outside scorer and the peers' benchmark. None is in this repository.
NOVOSTREAM_DATA ?= $(abspath ../shared/data)
SCORER ?= $(NOVOSTREAM_DATA)/../tools/score.py
PEER_SPEED ?= $(NOVOSTREAM_DATA)/../tools/peer_speed.py
PEER_VENV ?= $(CACHE)/peers
# Delete this folder to train the trial models anew.
TRIAL_MODELS ?= $(TARGET)/trial-models
DEVICE ?= cuda:0
export NOVOSTREAM_DATA SCORER PEER_SPEED TRIAL_MODELS VENV

# One profile serves everything, as torch-sys takes minutes to build for each.
FLAGS := --release --locked
# Set LIBTORCH to use your own. Otherwise the CPU library is fetched once, into the cache.
WITH_TORCH := export LIBTORCH=$${LIBTORCH:-$$(python3 scripts/fetch_libtorch.py)} && test -n "$$LIBTORCH" &&
BINARIES := NOVOSTREAM_BIN=$(BUILT)/novostream NOVOSTREAM_TRAIN_BIN=$(BUILT)/novostream-train

.PHONY: demo build build-torch test tools lint gpu-check install-check peers accuracy bench training-figures
.NOTPARALLEL:

demo: build
	scripts/demo.sh $(BUILT)/novostream

build:
	cargo build $(FLAGS)

build-torch:
	$(WITH_TORCH) cargo build $(FLAGS) --features torch

tools:
	scripts/install_tools.sh $(VENV)

lint: tools
	for crate in . fuzz tests/mzident; do cargo fmt --check --manifest-path $$crate/Cargo.toml || exit 1; done
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy --strict --ignore-missing-imports scripts examples
	$(WITH_TORCH) cargo clippy $(FLAGS) --all-targets --features torch -- -D warnings
	cargo clippy $(FLAGS) --all-targets -- -D warnings
	cp Cargo.lock fuzz/
	cargo clippy --release --manifest-path fuzz/Cargo.toml --target-dir $(TARGET) -- -D warnings

test: lint demo
	$(WITH_TORCH) cargo test $(FLAGS) --features torch --no-fail-fast -- --nocapture
	for check in scripts/check_*.sh; do $(BINARIES) $$check || exit 1; done
	$(BINARIES) python3 scripts/gpu_check.py --device cpu

# Compares a device's results with the native engine's. A GPU needs a CUDA libtorch in LIBTORCH.
gpu-check: build-torch
	$(BINARIES) python3 scripts/gpu_check.py --device $(DEVICE)

install-check:
	scripts/try_install.sh

peers:
	test -x $(PEER_VENV)/bin/pip || python3 -m venv $(PEER_VENV)
	$(PEER_VENV)/bin/pip install --quiet casanovo==5.2.1 'pyarrow<21' matplotlib

accuracy: peers build-torch
	$(WITH_TORCH) $(BINARIES) $(PEER_VENV)/bin/python scripts/measure_accuracy.py

training-figures: build-torch
	mkdir -p $(TRIAL_MODELS)
	$(BINARIES) python3 scripts/measure_fine_tuning.py
	$(BINARIES) python3 scripts/compare_architectures.py

bench: peers
	$(WITH_TORCH) cargo build $(FLAGS) --features torch
	cp $(BUILT)/novostream $(BUILT)/novostream-with-torch
	cargo build $(FLAGS)
	$(BINARIES) NOVOSTREAM_TORCH_BIN=$(BUILT)/novostream-with-torch $(PEER_VENV)/bin/python scripts/measure_speed.py
	cargo bench --locked --bench load -- --spectra $(NOVOSTREAM_DATA)/test/jurkat.mgf.gz rate live share memory
