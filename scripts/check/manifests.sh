#!/usr/bin/env bash
# Checks all of the Dockerfile, the chart and deploy/ that can be checked with no container engine and no cluster.
set -euo pipefail
export PATH="$VENV/bin:$PATH"

hadolint Dockerfile
check-jsonschema --builtin-schema vendor.compose-spec deploy/compose*.yaml
promtool check config deploy/prometheus/prometheus.yml
promtool test rules deploy/prometheus/alerts.test.yml
python -m unittest discover --start-directory tests/deploy
