#!/usr/bin/env bash
# Each of the three tables that a real Comet writes must label every spectrum of the demo file.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# Comet numbers the scans of one copy by its SCANS lines, and of the other by counting.
grep -v '^SEQ=' examples/demo.mgf | sed 's/^SCANS=/SCANS=70/' > "$work/numbered.mgf"
grep -v -e '^SEQ=' -e '^SCANS=' examples/demo.mgf | sed 's/scan=/scan=70/' > "$work/titled.mgf"
sed -nE '/^SEQ=/ { s/\[[^]]*\]//g; s/SEQ=(.*)/>\1\n\1/p }' examples/demo.mgf > "$work/proteins.fasta"
spectra=$(grep -c '^BEGIN IONS' examples/demo.mgf)

for run in numbered titled; do
    scripts/demo/comet_search.sh "$work/$run.mgf" "$work/proteins.fasta" > /dev/null
    for table in txt pep.xml pin; do
        "$NOVOSTREAM_BIN" evaluate "$work/$run.mgf" --psms "$work/$run.$table" --preset fast > /dev/null 2> "$work/log" || true
        if ! grep -q "^labels: $spectra kept" "$work/log"; then
            echo "Comet's $run.$table did not label all $spectra spectra:" >&2
            cat "$work/log" >&2
            exit 1
        fi
    done
done
echo "Comet's tables label all $spectra spectra"
