#!/usr/bin/env bash
# Checks the gRPC interface with other people's tools: buf, grpcurl, and a Python client made from the proto alone.
set -euo pipefail
trap 'echo "$0: line $LINENO failed" >&2' ERR
export PATH="$VENV/bin:$PATH"

buf lint proto
buf format --diff --exit-code proto
buf breaking proto --against tests/fixtures/proto-v1.binpb

scratch=$(mktemp -d)
echo not-a-secret >"$scratch/token"
"$NOVOSTREAM_BIN" serve --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 --token-file "$scratch/token" 2>"$scratch/log" &
server=$!
trap 'kill "$server"; wait "$server"; rm -r "$scratch"' EXIT
until grep -qs '"listening"' "$scratch/log"; do
    kill -0 "$server" || { cat "$scratch/log"; exit 1; }
    sleep 0.1
done
address=$(sed -n 's/.*"address":"\([^"]*\)".*/\1/p' "$scratch/log")

# grpcurl has no proto file: it learns the service by reflection, which needs the token too.
call() { grpcurl -plaintext -H "authorization: Bearer not-a-secret" "$address" "$@"; }
grep -q '"name": "default"' <<<"$(call novostream.v1.SequencerService/ListModels)"
grep -q 'bearer token' <<<"$(grpcurl -plaintext "$address" list 2>&1)"

awk '/^BEGIN IONS/ { count++ } count <= 20' examples/demo.mgf >"$scratch/run.mgf"
"$NOVOSTREAM_BIN" sequence "$scratch/run.mgf" 2>/dev/null |
    awk -F '\t' 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next } { print $at["spectrum_id"] "\t" $at["peptidoform"] }' |
    sort >"$scratch/local"
test "$(wc -l <"$scratch/local")" -eq 20
for mode in "" --live; do
    python examples/client.py "$scratch/run.mgf" --server "$address" --token-file "$scratch/token" $mode |
        cut -f 1,2 | sort | diff "$scratch/local" -
done
# Having answered, it is past its warm-up.
grep -q '"status": "SERVING"' <<<"$(call grpc.health.v1.Health/Check)"
echo "service: buf, grpcurl and the Python client pass"
