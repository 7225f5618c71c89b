#!/usr/bin/env bash
# Searches a run with Debian's comet-ms: tryptic, high-resolution fragments, with decoys.
# The results go beside the run, as RUN.txt, RUN.pep.xml and RUN.pin.
set -euo pipefail

if [ $# -ne 2 ]; then
    echo "usage: $0 RUN.mgf PROTEINS.fasta" >&2
    exit 2
fi
run=$(realpath -e "$1") proteins=$(realpath -e "$2")
cd "$(dirname "$run")"

# Comet signals an error after writing its default parameters.
comet-ms -p > /dev/null || test -s comet.params.new
sed -E -e 's/^(decoy_search|output_txtfile|output_percolatorfile) = 0/\1 = 1/' \
       -e 's/^fragment_bin_tol = [0-9.]+/fragment_bin_tol = 0.02/' \
       -e 's/^(fragment_bin_offset|theoretical_fragment_ions) = [0-9.]+/\1 = 0/' comet.params.new > comet.params
comet-ms -Pcomet.params "-D$proteins" "$run"
