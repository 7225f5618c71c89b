"""Measures `--refine` against the first pass, and rewrites docs/methods/refine.md's tables."""

import sys
import tempfile
from pathlib import Path

from scripts.measure.error_rates import Stored
from scripts.measure.figures import publish, setting, table
from scripts.measure.judging import Row, is_right, read_labelled, share
from scripts.measure.stored_runs import cost

PAGE = "methods/refine.md"
RUNS = {
    "runs/tof": [],
    "runs/itraq8": ["--fixed-mod=iTRAQ8plex"],
    "test/jurkat": [],
}


def judged(rows: list[Row], labels: list[str]) -> list[bool]:
    """For each labelled spectrum that has a peptide, whether it is right."""
    pairs = ((labels[int(row["index"])], row["peptidoform"]) for row in rows)
    return [is_right(label, peptide) for label, peptide in pairs if label and peptide]


def recall(data: Path, scratch: Path) -> str:
    stored, rows = Stored(scratch / "run.novo"), []
    for name, flags in RUNS.items():
        spectra, seconds = data / f"{name}.mgf.gz", []
        labels = [spectrum.peptide for spectrum in read_labelled(spectra)]
        for refine in ([], ["--refine"]):
            seconds.append(
                cost("sequence", spectra, *flags, *refine, "-o", stored.path).cpu_seconds
            )
            right = sum(judged(stored.export("tsv"), labels)) / sum(map(bool, labels))
            kept = stored.export("tsv", "--fdr=0.05")
            verdicts = judged(kept, labels)
            rows.append(
                [
                    "with `--refine`" if refine else f"`{name}`",
                    f"{right:.3f}",
                    f"{sum(row['status'] == 'sequenced' for row in kept):,}",
                    f"{verdicts.count(False)} of {len(verdicts)} "
                    f"({share(verdicts.count(False), len(verdicts))})",
                    f"{seconds[-1] / seconds[0]:.2f}",
                ]
            )
    header = [
        "run",
        "peptide recall",
        "spectra kept at `--fdr 0.05`",
        "wrong, of the kept spectra that have a label",
        "relative CPU time",
    ]
    return table(header, rows)


def growth(data: Path, scratch: Path) -> str:
    spectra, rows = data / "test/jurkat.mgf.gz", []
    count = sum(1 for _ in read_labelled(spectra))
    for wanted in (20_000, 200_000):
        copies = -(-wanted // count)
        flags = ["--preset=fast", "--beam=1", "--refine", f"--output={scratch}/out.tsv"]
        spent = cost("sequence", *[spectra] * copies, *flags)
        rows.append(
            [f"{copies * count:,}", f"{spent.cpu_seconds:.1f} s", f"{spent.megabytes:.0f} MB"]
        )
    return table(["spectra", "CPU time", "peak memory"], rows)


def main() -> None:
    parts = {"recall": recall, "growth": growth}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            publish(PAGE, name, parts[name](setting("NOVOSTREAM_DATA"), Path(folder)))


if __name__ == "__main__":
    main()
