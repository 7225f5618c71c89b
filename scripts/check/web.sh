#!/usr/bin/env bash
# Checks the HTTP interface with other people's tools: schemathesis, and its page in Chromium.
set -euo pipefail
"$VENV/bin/python" -m pytest -q -rs -p no:cacheprovider tests/web
