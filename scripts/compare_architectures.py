#!/usr/bin/env python3
"""Trains each architecture for the same short time on the same data, and rewrites the table in
docs/training.md.
"""

import time
from pathlib import Path

from figures import publish, run, score, setting, table, trained

STEPS = "1000"
VARIANTS = ["pointnovo-tied", "pointnovo", "pointnovo --lstm", "deepnovo-v2", "deepnovo-v2 --lstm"]


def row(variant: str, scratch: Path) -> list[str]:
    data = setting("NOVOSTREAM_DATA")
    flags = ["--steps", STEPS, "--ranker-steps", "0", "--architecture", *variant.split()]
    model = trained(
        scratch / variant.replace(" ", ""), *sorted(data.glob("train/*.mgf.gz")), *flags
    )
    recalls, spectra, seconds = [], 0.0, 0.0
    for labelled in (data / "test/jurkat.mgf.gz", data / "test/massive-kb.mgf.gz"):
        start = time.perf_counter()
        run(
            setting("NOVOSTREAM_BIN"),
            "sequence",
            labelled,
            "--model",
            model,
            "-o",
            scratch / "out.tsv",
        )
        seconds += time.perf_counter() - start
        figures = score(labelled, scratch / "out.tsv")
        recalls.append(f"{figures['peptide_recall']:.3f}")
        spectra += figures["spectra"]
    return [f"`{variant}`", *recalls, f"{spectra / seconds:.0f}"]


if __name__ == "__main__":
    rows = [row(variant, setting("TRIAL_MODELS")) for variant in VARIANTS]
    header = ["`--architecture`", "recall, jurkat", "recall, massive-kb", "spectra/s"]
    publish("training.md", "architectures", table(header, rows))
