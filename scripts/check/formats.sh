#!/usr/bin/env bash
# Checks the readers and writers against other people's, and the report in Chromium.
# With NOVOSTREAM_CHECK_MZIDENT=1 it also builds tests/mzident, and reads the output with that. CI does so.
# With --data it runs the tests that need NOVOSTREAM_DATA instead.
set -euo pipefail

if [ -n "${NOVOSTREAM_CHECK_MZIDENT:-}" ]; then
    # The first build takes minutes. In the cache it outlives the checkout.
    built=${XDG_CACHE_HOME:-$HOME/.cache}/novostream/mzident
    cargo build --quiet --locked --manifest-path tests/mzident/Cargo.toml --target-dir "$built"
    export MZIDENT_READER=$built/debug/read-with-mzident
fi
"$VENV/bin/python" -m pytest -q -rs -p no:cacheprovider tests/formats "$@"
