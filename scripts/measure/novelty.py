"""Measures `novel` and `--database-fdr` beside Comet, for docs/methods/database.md."""

import csv
import gzip
import json
import random
import sys
import tempfile
import time
from pathlib import Path

from scripts.fit.explanations import write_half
from scripts.measure.figures import DOCS, TOOLS, publish, run, setting, table
from scripts.measure.judging import Row, is_right, letters, read_labelled, sequence, share

PAGE = "methods/database.md"
SETS = ["jurkat", "massive-kb"]
SEEDS = [1, 2, 3]


def flagged(spectra: Path, fasta: Path, scratch: Path) -> dict[str, int]:
    result = scratch / "result.tsv"
    run(setting("NOVOSTREAM_BIN"), "sequence", spectra, "--fasta", fasta, "-o", result)
    judged = run(sys.executable, TOOLS / "plant_variants.py", "judge", spectra, fasta, result)
    return dict(json.loads(judged))


def novelty(spectra: Path, human: Path, scratch: Path) -> dict[str, str]:
    planted, rounds = scratch / "planted.fasta", []
    for seed in SEEDS:
        plant = ["plant", str(spectra), str(human), str(planted), "--seed", str(seed)]
        run(sys.executable, TOOLS / "plant_variants.py", *plant)
        rounds.append(flagged(spectra, planted, scratch))
    right, called, truly = (
        sum(each[key] for each in rounds) for key in ("right", "flagged", "truly_novel")
    )
    plain = flagged(spectra, human, scratch)

    def right_of(total: int) -> str:
        return f"{right / max(total, 1):.3f} ({right} of {total})"

    return {
        "5% variants: share of `novel` rows that are right": right_of(called),
        "5% variants: share of the variants that are found": right_of(truly),
        "no variants: false `novel` rows": str(plain["flagged"] - plain["right"]),
    }


def calibration_error(judged: list[tuple[float, bool]]) -> float:
    excess = [0.0] * 10
    for confidence, right in judged:
        excess[min(int(confidence * 10), 9)] += confidence - right
    return sum(map(abs, excess)) / max(len(judged), 1)


def error_rates(spectra: Path, fasta: Path, scratch: Path) -> dict[str, str]:
    labels = [spectrum.peptide for spectrum in read_labelled(spectra)]

    def right(row: Row) -> bool:
        return is_right(labels[int(row["index"])], row["database_peptide"])

    figures = {}
    human = fasta / "human.fasta.gz"
    binary = str(setting("NOVOSTREAM_BIN"))
    for name, proteins in [
        ("human", human),
        ("half the proteins", write_half(human, scratch / "half.fasta", seed=1)),
        ("E. coli", fasta / "ecoli.fasta.gz"),
    ]:
        kept = sequence(binary, spectra, "--fasta", proteins, "--database-fdr", 0.01).answered
        wrong = sum(not right(row) for row in kept)
        figures[f"{name}: matches kept"] = f"{len(kept):,}"
        if name != "E. coli":
            figures[f"{name}: kept matches that are wrong"] = f"{wrong} ({share(wrong, len(kept))})"
            rows = sequence(binary, spectra, "--fasta", proteins).answered
            matches = [row for row in rows if row["database_peptide"]]
            error = calibration_error(
                [(float(row["database_confidence"]), right(row)) for row in matches]
            )
            figures[f"{name}: calibration error of `database_confidence`"] = f"{error:.3f}"
    return figures


def without_trypsin(spectra: Path, human: Path, scratch: Path) -> list[list[str]]:
    """Each label joins the proteins between random residues, so that its ends are not theirs."""
    labels = [spectrum.peptide for spectrum in read_labelled(spectra)]
    generator, fasta = random.Random(1), scratch / "with-labels.fasta"
    entries = [gzip.decompress(human.read_bytes()).decode()]
    for number, peptide in enumerate(sorted(set(map(letters, labels)))):
        flanks = ("".join(generator.choices("ACDEFGHIKLMNPQRSTVWY", k=12)) for _ in range(2))
        entries.append(f">label{number}\n{peptide.join(flanks)}\n")
    fasta.write_text("".join(entries))
    rows = []
    for enzyme in ["auto", "none", "trypsin"]:
        flags = ["--fasta", fasta, "--database-fdr", 0.01, "--enzyme", enzyme]
        kept = sequence(str(setting("NOVOSTREAM_BIN")), spectra, *flags).answered
        wrong = sum(
            not is_right(labels[int(row["index"])], row["database_peptide"]) for row in kept
        )
        rows.append([f"`{enzyme}`", str(len(kept)), str(wrong)])
    return rows


def beside_comet(spectra: Path, human: Path, scratch: Path) -> dict[str, str]:
    mgf, fasta = scratch / "run.mgf", scratch / "human.fasta"
    lines = gzip.decompress(spectra.read_bytes()).decode().splitlines(keepends=True)
    mgf.write_text(
        "".join(line for line in lines if not line.startswith(("SEQ=", "SCANS=", "TITLE=")))
    )
    fasta.write_bytes(gzip.decompress(human.read_bytes()))
    ours = sequence(str(setting("NOVOSTREAM_BIN")), mgf, "--fasta", fasta, "--database-fdr", 0.01)
    start = time.perf_counter()
    run(DOCS.parent / "scripts/demo/comet_search.sh", mgf, fasta)
    seconds = time.perf_counter() - start
    with mgf.with_suffix(".txt").open() as results:
        next(results)
        best = [row for row in csv.DictReader(results, delimiter="\t") if row["num"] == "1"]
    targets = decoys = kept = 0
    for row in sorted(best, key=lambda row: float(row["e-value"])):
        is_decoy = all(name.startswith("DECOY_") for name in row["protein"].split(","))
        targets, decoys = targets + (not is_decoy), decoys + is_decoy
        kept = targets if decoys <= 0.01 * targets else kept
    return {
        "novostream": f"{len(ours.answered):,} in {ours.seconds:.1f} s",
        "Comet": f"{kept:,} in {seconds:.1f} s",
    }


def publish_columns(name: str, columns: list[dict[str, str]]) -> None:
    rows = [[key, *(column[key] for column in columns)] for key in columns[0]]
    publish(PAGE, name, table(["", *SETS], rows))


def main(scratch: Path) -> None:
    fasta = setting("NOVOSTREAM_DATA") / "fasta"
    human = fasta / "human.fasta.gz"
    sets = [setting("NOVOSTREAM_DATA") / f"test/{name}.mgf.gz" for name in SETS]
    publish_columns("novel", [novelty(spectra, human, scratch) for spectra in sets])
    publish_columns("rates", [error_rates(spectra, fasta, scratch) for spectra in sets])
    hla = without_trypsin(setting("NOVOSTREAM_DATA") / "test/hla.mgf.gz", human, scratch)
    publish(
        PAGE, "enzymes", table(["`--enzyme`", "matches kept", "kept matches that are wrong"], hla)
    )
    publish_columns("comet", [beside_comet(spectra, human, scratch) for spectra in sets])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
