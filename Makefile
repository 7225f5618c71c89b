# `make help` lists the targets. `make demo` needs only Rust. `make test` also needs Python 3.11, Debian's apt, and
# micromamba or conda, and fetches the rest.

TARGET := $(abspath $(or $(CARGO_TARGET_DIR),target))
BUILT := $(TARGET)/release
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/novostream
VENV ?= $(CACHE)/checks
# The linters have their own, so that they say the same with and without the tests' packages.
LINT_VENV ?= $(CACHE)/lint

# For `make test-data` and the measurements: the data sets of docs/methods/data.md, which are not in this repository.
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

# The test targets that start no server, but for a few short-lived ones of our own.
QUICK_TESTS := --lib $(addprefix --test ,api assembly dia formats hints proteins psms quant runs sequencing vendor)

.PHONY: $(shell sed -n 's/^\([a-z-]*\):.*/\1/p' Makefile)
.NOTPARALLEL:

##@ Build and try

demo: build ## Stream simulated spectra through a server
	scripts/demo/server.sh $(BUILT)/novostream

help: ## List these targets
	@awk -F ':.*## ' '/^##@/ { print "\n" substr($$0, 5) } /^[a-z-]+:.*## / { printf "  %-21s%s\n", $$1, $$2 }' Makefile

build: ## Build the command
	cargo build $(FLAGS)

build-torch: ## Build the command with the torch engine, and the trainer
	$(WITH_TORCH) cargo build $(FLAGS) --features torch

wheel: ## Build the Python package into dist/
	test -x $(VENV)/bin/pip || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check $$(grep maturin scripts/setup/requirements/python.txt)
	rm -f dist/novostream-*.whl
	$(VENV)/bin/maturin build --release --out dist

##@ Check

quick: lint-without-torch ## Run the lints and tests that need no libtorch, browser or server
	$(LINT_VENV)/bin/python -m pytest -q -p no:cacheprovider --noconftest tests/docs
	cargo test $(FLAGS) $(QUICK_TESTS) --no-fail-fast -- --quiet

lint: lint-without-torch ## Run all lints. It fetches libtorch, and installs no system package
	$(WITH_TORCH) cargo clippy $(FLAGS) --all-targets --features torch,cluster -- -D warnings
	cp Cargo.lock fuzz/
	cargo clippy --release --manifest-path fuzz/Cargo.toml --target-dir $(TARGET) -- -D warnings

lint-without-torch:
	test -x $(LINT_VENV)/bin/pip || python3 -m venv $(LINT_VENV)
	$(LINT_VENV)/bin/pip install --quiet --disable-pip-version-check -r scripts/setup/requirements/lint.txt
	for crate in . python fuzz tests/mzident; do cargo fmt --check --manifest-path $$crate/Cargo.toml || exit 1; done
	$(LINT_VENV)/bin/ruff check
	$(LINT_VENV)/bin/ruff format --check
	$(LINT_VENV)/bin/mypy --strict --ignore-missing-imports scripts tools examples python/novostream
	cargo clippy $(FLAGS) --workspace --all-targets -- -D warnings

tools: ## Install the Debian and Python packages that the tests need
	scripts/setup/install_tools.sh $(VENV)

# The wheel is the build with no features, so that is tested without compiling the command once more.
test: lint tools wheel ## Run the lints, and every test that needs only a clone
	$(WITH_TORCH) $(WITH_S3) cargo test $(TEST_FLAGS) --no-fail-fast -- --nocapture
	$(WITH_TORCH) $(WITH_OPENMS) cargo test $(TEST_FLAGS) --test openms -- --ignored
	scripts/demo/server.sh $(BUILT)/novostream
	$(WITH_S3) for check in scripts/check/*.sh; do $(BINARIES) $$check || failed="$$failed $$check"; done && \
		{ test -z "$$failed" || { echo "error: these failed:$$failed" >&2; exit 1; }; }
	$(BINARIES) python3 scripts/check/device.py --device cpu

data:
	@test -d $(NOVOSTREAM_DATA)/test || { echo "error: $(NOVOSTREAM_DATA) lacks the data sets." \
		"Set NOVOSTREAM_DATA to their folder: see docs/methods/data.md" >&2; exit 1; }

test-data: data tools wheel ## Run the tests on the data sets of NOVOSTREAM_DATA
	$(WITH_TORCH) $(DATA) cargo test $(TEST_FLAGS) --tests --no-fail-fast -- --ignored --skip openms_
	$(DATA) $(BINARIES) scripts/check/formats.sh --data
	$(DATA) $(BINARIES) scripts/check/wheel.sh --data

##@ Before a release

gpu-check: build-torch ## Compare DEVICE with the native engine. A GPU needs a CUDA libtorch in LIBTORCH
	$(BINARIES) python3 scripts/check/device.py --device $(DEVICE)

deploy-check: ## Build the CPU images, and install the chart on a real API server. It needs root
	python3 -m scripts.release.try_deployment

install-check: wheel ## Install the wheel, the crate and the git URL outside the checkout
	scripts/release/try_install.sh

FUZZ_SECONDS ?= 180
fuzz: ## Fuzz each reader for FUZZ_SECONDS
	scripts/release/fuzz.sh $(FUZZ_SECONDS)

##@ Refit after a change to the default model or the search (needs the data sets)

explanation-weights: data ## Refit the odds of a database's explanations
	cargo build $(FLAGS) --example fit_explanations
	$(DATA) python3 -m scripts.fit.explanations $(BUILT)/examples/fit_explanations default

refinement-weights: data tools ## Refit the weights of --refine
	cargo build $(FLAGS) --bin novostream --example refinement_terms
	rm -rf $(TARGET)/refinement
	$(DATA) $(BINARIES) $(VENV)/bin/python -m scripts.fit.refinement $(BUILT)/examples/refinement_terms $(TARGET)/refinement

##@ Measure, and rewrite the tables of docs/methods/ (needs the data sets)

peers:
	test -x $(PEER_VENV)/bin/pip || python3 -m venv $(PEER_VENV)
	$(PEER_VENV)/bin/pip install --quiet casanovo==5.2.1 'pyarrow<21' matplotlib

accuracy: data peers build-torch ## Recall, calibration and robustness
	$(WITH_TORCH) $(DATA) $(BINARIES) $(PEER_VENV)/bin/python -m scripts.measure.accuracy

novelty: data tools build ## Novel peptides, beside Comet
	$(DATA) $(BINARIES) python3 -m scripts.measure.novelty

run-figures: data tools build ## Refinement, error rates, stored runs and quantities
	$(DATA) $(BINARIES) python3 -m scripts.measure.refinement
	$(DATA) $(BINARIES) python3 -m scripts.measure.error_rates
	$(DATA) $(BINARIES) python3 -m scripts.measure.stored_runs
	$(DATA) $(BINARIES) python3 -m scripts.measure.quantities

training-figures: data peers build-torch ## Fine-tuning, and the architectures side by side
	mkdir -p $(TRIAL_MODELS)
	$(DATA) $(BINARIES) python3 -m scripts.measure.fine_tuning
	$(BINARIES) python3 -m scripts.measure.large_training
	$(DATA) $(BINARIES) python3 -m scripts.measure.architectures
	$(DATA) $(BINARIES) $(PEER_VENV)/bin/python -m scripts.measure.resolution

bench: data peers wheel ## Speed beside the peers, the interfaces, and a server under load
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
bench-jobs: data tools ## Jobs under crashes, and their cost
	$(WITH_S3) cargo bench --locked --features cluster --bench load -- \
		--spectra $(NOVOSTREAM_DATA)/test/jurkat.mgf.gz $(SCENARIOS)
