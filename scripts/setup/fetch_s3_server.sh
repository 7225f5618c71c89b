#!/usr/bin/env bash
# Prints the path of SeaweedFS, the S3 server of the cluster's tests. Debian has no small one, so unless
# `weed` is on the PATH, conda-forge's build is installed into the folder given.
set -euo pipefail
prefix=$1/seaweedfs

command -v weed && exit
if [ ! -x "$prefix/bin/weed" ]; then
    installer=$(command -v micromamba || command -v mamba || command -v conda) || {
        echo "error: the cluster's tests need SeaweedFS. Put its weed on the PATH, or install micromamba," \
            "mamba or conda, which this script then fetches it with" >&2
        exit 1
    }
    "$installer" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge seaweedfs=4.18 >&2
fi
echo "$prefix/bin/weed"
