#!/usr/bin/env python3
"""Trains each architecture for the same short time on the same data, and rewrites the table in docs/training.md."""

import tempfile
import time
from pathlib import Path

from figures import publish, run, score, setting, table

STEPS = "1500"
VARIANTS = ["pointnovo-tied", "pointnovo", "pointnovo --lstm", "deepnovo-v2", "deepnovo-v2 --lstm"]


def row(variant: str, scratch: Path) -> list[str]:
    data, model = setting("NOVOSTREAM_DATA"), scratch / variant.replace(" ", "")
    flags = ["--steps", STEPS, "--ranker-steps", "0", "--architecture", *variant.split()]
    run(setting("NOVOSTREAM_TRAIN_BIN"), *sorted(data.glob("train/*.mgf.gz")), "-o", model, *flags)
    recalls, spectra, seconds = [], 0.0, 0.0
    for labelled in (data / "test/jurkat.mgf.gz", data / "test/massive-kb.mgf.gz"):
        start = time.perf_counter()
        run(setting("NOVOSTREAM_BIN"), "sequence", labelled, "--model", model, "-o", scratch / "out.tsv")
        seconds += time.perf_counter() - start
        figures = score(labelled, scratch / "out.tsv")
        recalls.append(f"{figures['peptide_recall']:.3f}")
        spectra += figures["spectra"]
    return [f"`{variant}`", *recalls, f"{spectra / seconds:.0f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [row(variant, Path(folder)) for variant in VARIANTS]
    header = ["`--architecture`", "recall, jurkat", "recall, massive-kb", "spectra/s"]
    publish("training.md", "architectures", table(header, rows))
