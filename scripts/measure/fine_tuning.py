"""Measures what fine-tuning gains, costs and takes, and rewrites the table in docs/training.md."""

import json
import tempfile
import time
from pathlib import Path

from scripts.measure.figures import publish, run, setting, table, trained

OTHER_TESTS = ["jurkat", "massive-kb", "hla", "tof"]


def compare(title: str, labelled: Path, models: list[str | Path], *flags: str) -> list[str]:
    command = [setting("NOVOSTREAM_BIN"), "evaluate", labelled, "--json", *flags]
    before, after = (json.loads(run(*map(str, command), "--model", model)) for model in models)
    return [
        title,
        f"{before['spectra']:,}",
        f"{before['peptide_recall']:.3f}",
        f"{after['peptide_recall']:.3f}",
    ]


def main(scratch: Path) -> None:
    data = setting("NOVOSTREAM_DATA")
    bacteria = data / "train/bacteria.mgf.gz"
    others = sorted(set(data.glob("train/*.mgf.gz")) - {bacteria})
    naive = trained(setting("TRIAL_MODELS") / "without-bacteria", *others, "--steps", "4000")
    taught = trained(setting("TRIAL_MODELS") / "taught-bacteria", bacteria, "--from", naive)
    start = time.perf_counter()
    tuned = trained(scratch / "tuned", bacteria, "--from", "default")
    seconds = time.perf_counter() - start

    rows = [
        compare(
            "never saw bacteria | their held-out peptides", bacteria, [naive, taught], "--held-out"
        ),
        compare("never saw bacteria | bacterium", data / "test/bacterium.mgf.gz", [naive, taught]),
        *(
            compare(f"`default` | {name}", data / f"test/{name}.mgf.gz", ["default", tuned])
            for name in OTHER_TESTS
        ),
    ]
    figures = table(["starting model", "measured on", "spectra", "before", "after"], rows)
    publish(
        "training.md",
        "fine-tuning",
        f"{figures}\n\nThe fine-tune of `default` took {seconds:.0f} s.",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
