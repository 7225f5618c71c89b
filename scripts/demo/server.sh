#!/usr/bin/env bash
# Starts a server on a free port, streams the simulated demo spectra through it, and prints the peptides.
set -euo pipefail
binary=$1

log=$(mktemp)
"$binary" serve --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 2>"$log" &
server=$!
trap 'kill "$server"; wait "$server"; rm "$log"' EXIT
until grep -q '"listening"' "$log"; do
    kill -0 "$server" 2>/dev/null || { cat "$log" >&2; exit 1; }
    sleep 0.1
done
address=$(sed -n 's/.*"address":"\([^"]*\)".*/\1/p' "$log" | head -n 1)

echo "Streaming the simulated spectra of examples/demo.mgf through the server at $address" >&2
"$binary" sequence examples/demo.mgf --server "$address" | awk -F '\t' '
    NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i }
    { printf "%-6s %-7s %-11s %s\n", $at["index"], $at["charge"], $at["confidence"], $at["peptidoform"] }'
