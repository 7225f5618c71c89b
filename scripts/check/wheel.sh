#!/usr/bin/env bash
# Installs the wheel of `make wheel`, and tests it against the binary. With --data it runs the tests that need NOVOSTREAM_DATA instead.
set -euo pipefail
"$VENV/bin/pip" install --quiet --disable-pip-version-check --force-reinstall --no-deps dist/novostream-*.whl
"$VENV/bin/python" -m mypy.stubtest novostream._native
"$VENV/bin/python" -m pytest -q -rs -p no:cacheprovider tests/python "$@"
