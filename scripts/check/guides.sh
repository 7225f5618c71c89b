#!/usr/bin/env bash
# Runs the commands of the README and of docs/guides/ with the wheel of `make wheel`, and checks the docs' links.
# With NOVOSTREAM_REWRITE_GUIDES=1 it writes the real output into the pages, wherever they show any.
set -euo pipefail

WEED=${WEED:-$(scripts/setup/fetch_s3_server.sh "${XDG_CACHE_HOME:-$HOME/.cache}/novostream")}
export WEED
"$VENV/bin/pip" install --quiet --disable-pip-version-check --force-reinstall --no-deps dist/novostream-*.whl
"$VENV/bin/python" -m pytest -q -rs -p no:cacheprovider tests/guides tests/docs "$@"
