#!/usr/bin/env bash
# Checks the readers and writers against other people's, and the report in Chromium.
# With NOVOSTREAM_CHECK_MZIDENT=1 it also builds tests/mzident, which takes minutes, and reads the output with that.
# With --data it runs the tests that need NOVOSTREAM_DATA instead.
set -euo pipefail

if [ -n "${NOVOSTREAM_CHECK_MZIDENT:-}" ]; then
    cargo build --quiet --locked --manifest-path tests/mzident/Cargo.toml --target-dir target/mzident
    export MZIDENT_READER=$PWD/target/mzident/debug/read-with-mzident
fi
"$VENV/bin/python" -m pytest -q -rs -p no:cacheprovider tests/formats "$@"
