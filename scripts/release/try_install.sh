#!/usr/bin/env bash
# Installs the committed code with cargo from a git URL and from its package archive, and with pip from a
# git URL and from the wheel in dist/. Each command must then sequence a file elsewhere.
set -euo pipefail
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Only the dependencies' builds are shared with the checkout.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

cargo package --locked --no-verify --quiet
tar -xzf "$(ls -t "$CARGO_TARGET_DIR"/package/novostream-*.crate | head -n 1)" -C "$work"
cp examples/demo.mgf "$work"
cd "$work"
cargo install --locked --quiet --root from-git --git "file://$checkout" novostream
cargo install --locked --quiet --root from-package --path novostream-*/
rm -r novostream-*/
python3 -m venv from-pip
from-pip/bin/pip install --quiet "git+file://$checkout"
python3 -m venv from-wheel
from-wheel/bin/pip install --quiet "$checkout"/dist/novostream-*.whl
for root in from-git from-package from-pip from-wheel; do
    test "$("$root/bin/novostream" sequence demo.mgf | grep -c sequenced)" -eq "$(grep -c '^BEGIN IONS' demo.mgf)"
    echo "$root: every spectrum is sequenced"
done
