#!/usr/bin/env bash
# Fuzzes each target of fuzz/, or those named, for the seconds given. It needs no nightly Rust.
# The corpus grows in fuzz/corpus/, and an input that fails is left in fuzz/artifacts/.
set -euo pipefail

# Cargo calls this script in place of rustc, so that only our own code is instrumented.
if [ -n "${INSTRUMENTING:-}" ]; then
    [[ ${CARGO_PKG_NAME:-} == novostream* && ${CARGO_CRATE_NAME:-} != build_script_build ]] || exec "$@"
    exec "$@" -Copt-level=1 -Coverflow-checks=on -Cdebug-assertions=on -Cpasses=sancov-module \
        -Cllvm-args=-sanitizer-coverage-{level=4,inline-8bit-counters,pc-table,trace-compares}
fi

seconds=$1
shift
# Cargo does not see the added flags, so these builds must not mix with the usual ones.
export CARGO_TARGET_DIR=$PWD/fuzz/target
cp Cargo.lock fuzz/
INSTRUMENTING=1 RUSTC_WRAPPER=$(realpath "$0") cargo build --release --manifest-path fuzz/Cargo.toml

mkdir -p fuzz/artifacts
for target in ${*:-$(basename -s .rs fuzz/fuzz_targets/*.rs)}; do
    seeds=fuzz/seeds
    [ "$target" = search_results ] && seeds=tests/psms/samples
    mkdir -p "fuzz/corpus/$target"
    log=fuzz/artifacts/$target.log
    "$CARGO_TARGET_DIR/release/$target" "fuzz/corpus/$target" "$seeds" -max_total_time="$seconds" \
        -timeout=60 -artifact_prefix="fuzz/artifacts/$target-" 2>"$log" || { tail -n 40 "$log"; exit 1; }
    echo "$target: $(tail -n 1 "$log")"
done
