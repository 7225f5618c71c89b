#!/usr/bin/env bash
# Installs what the checks need beside Rust: Debian packages, and Python packages into the folder given.
set -euo pipefail
venv=$1

missing=()
for package in $(cat scripts/setup/requirements/*.apt); do
    if ! dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q 'ok installed'; then
        missing+=("$package")
    fi
done
if [ ${#missing[@]} -gt 0 ]; then
    if ! command -v apt-get >/dev/null; then
        echo "error: the checks need these Debian packages, or their like: ${missing[*]}" >&2
        exit 1
    fi
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
fi

[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile $(printf -- '-r %s ' scripts/setup/requirements/*.txt)
