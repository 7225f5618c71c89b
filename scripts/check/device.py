#!/usr/bin/env python3
"""Compare the torch engine on a device with the native engine. Exits with 1 unless they agree.

The engines round differently, so a near tie may fall either way: a few spectra are allowed to
differ.
"""

import argparse
import csv
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
MIN_AGREEMENT = 0.995
MAX_CONFIDENCE_GAP = 0.02

Row = dict[str, str]


def sequence(arguments: argparse.Namespace, engine: str, device: str) -> list[Row]:
    command = [
        arguments.binary,
        "sequence",
        *arguments.spectra,
        "--model",
        arguments.model,
        "--top",
        "1",
    ]
    # A server named in the environment would answer for both engines.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("NOVOSTREAM_")
    }
    started = time.monotonic()
    run = subprocess.run(
        [*command, "--engine", engine, "--device", device],
        capture_output=True,
        text=True,
        env=environment,
        check=False,
    )
    if run.returncode != 0:
        sys.exit(f"{engine} on {device} failed:\n{run.stderr}")
    rows = list(csv.DictReader(run.stdout.splitlines(keepends=True), delimiter="\t"))
    print(
        f"{engine} on {device}: {len(rows)} spectra in {time.monotonic() - started:.1f} s, "
        "start-up included"
    )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "spectra", nargs="*", default=[ROOT / "examples/demo.mgf"], help="default: the demo file"
    )
    parser.add_argument("--device", default="cuda:0", help="cuda:N or cpu (default: %(default)s)")
    parser.add_argument("--model", default="default")
    parser.add_argument(
        "--binary",
        default=os.environ.get("NOVOSTREAM_BIN", "novostream"),
        help="built with --features torch (default: NOVOSTREAM_BIN, else novostream)",
    )
    arguments = parser.parse_args()

    tested = sequence(arguments, "torch", arguments.device)
    native = sequence(arguments, "native", "cpu")
    pairs = [
        pair
        for pair in zip(native, tested, strict=True)
        if pair[0]["peptidoform"] or pair[1]["peptidoform"]
    ]
    if not pairs:
        sys.exit("error: no spectrum was sequenced, so nothing was compared")
    gaps = []
    for expected, found in pairs:
        if expected["peptidoform"] == found["peptidoform"]:
            gaps.append(abs(float(expected["confidence"]) - float(found["confidence"])))
        else:
            theirs = found["peptidoform"] or found["message"]
            print(f"spectrum {expected['index']}: native {expected['peptidoform']}, torch {theirs}")
    agreeing = sum(gap <= MAX_CONFIDENCE_GAP for gap in gaps)
    print(
        f"same peptide: {len(gaps)} of {len(pairs)}; "
        f"largest gap in confidence: {max(gaps, default=0):.4f}"
    )
    if agreeing < MIN_AGREEMENT * len(pairs):
        sys.exit(
            f"error: under {MIN_AGREEMENT:.1%} agree in peptide and, "
            f"within {MAX_CONFIDENCE_GAP}, in confidence"
        )


if __name__ == "__main__":
    main()
