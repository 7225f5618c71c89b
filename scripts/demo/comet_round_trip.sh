#!/usr/bin/env bash
# The guide of docs/search-results.md in one go: Comet searches an unlabelled copy of a run, its result fine-tunes the
# default model, and a server answers with the new model.
set -euo pipefail

if [ $# -lt 3 ]; then
    echo "usage: $0 RUN.mgf[.gz] PROTEINS.fasta[.gz] WORK_FOLDER [FLAGS FOR novostream-train]..." >&2
    exit 2
fi
novostream=${NOVOSTREAM_BIN:-novostream}
train=${NOVOSTREAM_TRAIN_BIN:-novostream-train}
port=${PORT:-50151}
run=$1 proteins=$2 work=$3
shift 3
mkdir "$work"

gzip -dcf "$run" | grep -v '^SEQ=' > "$work/run.mgf"
gzip -dcf "$proteins" > "$work/proteins.fasta"
"$(dirname "$0")/comet_search.sh" "$work/run.mgf" "$work/proteins.fasta"

"$train" "$work/run.mgf" --psms "$work/run.txt" --from default -o "$work/model" "$@"

"$novostream" serve --model "$work/model" --log-level warn \
    --listen "127.0.0.1:$port" --metrics-listen "127.0.0.1:$((port + 1))" &
server=$!
trap 'kill "$server"; wait "$server"' EXIT
"$novostream" sequence "$work/run.mgf" --server "http://127.0.0.1:$port" -o "$work/peptides.tsv"
"$novostream" evaluate "$work/run.mgf" --psms "$work/run.txt" --held-out --server "http://127.0.0.1:$port"
# Had the port been taken, another server would have answered.
kill -0 "$server"
