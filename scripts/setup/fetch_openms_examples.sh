#!/usr/bin/env bash
# Prints the folder of the example runs of Debian's openms-doc. Slim images drop /usr/share/doc when they install a
# package, so there it is downloaded and unpacked into the folder given.
set -euo pipefail
cache=$1
examples=usr/share/doc/openms/examples

for root in "" "$cache/openms-doc"; do
    if [ -f "$root/$examples/BSA/BSA1.mzML" ]; then
        echo "$root/$examples"
        exit
    fi
done

mkdir -p "$cache"
work=$(mktemp -d "$cache/openms-doc.XXXXXX")
trap 'rm -rf "$work"' EXIT
download() { (cd "$work" && apt-get download -qq openms-doc >&2); }
# Images also come without apt's lists.
if ! download; then
    $([ "$(id -u)" = 0 ] || echo sudo) apt-get update -qq >&2
    download
fi
mkdir "$work/root"
dpkg-deb --fsys-tarfile "$work"/openms-doc_*.deb | tar -x -C "$work/root" "./$examples"
rm -rf "$cache/openms-doc"
mv "$work/root" "$cache/openms-doc"
echo "$cache/openms-doc/$examples"
