"""Measures tags, matches and origins, and rewrites their tables in docs/methods/database.md."""

import argparse
import os
import random
import re
import tempfile
from pathlib import Path

from scripts.measure.figures import publish, table
from scripts.measure.judging import (
    is_right,
    lines_of,
    read_labelled,
    read_proteins,
    right_residues,
    sequence,
    share,
)

PAGE = "methods/database.md"
ERROR_RATES = [0.01, 0.02, 0.05, 0.1]
ORIGINS = ["proteome", "substitution", "reading_frame", "spliced"]


def residue_shares(labels: list[str], rows: list[dict[str, str]]) -> list[str]:
    """The share of shown residues that are right, and the share of the answers' residues that are
    shown.
    """
    shown = [
        right for row in rows for right in right_residues(labels[int(row["index"])], row["tag"])
    ]
    total = sum(len(row["residue_confidence"].split(",")) for row in rows)
    return [share(sum(shown), len(shown)), share(len(shown), total)]


def accuracy_of(binary: str, spectra: Path, fasta: Path) -> dict[str, object]:
    labels = [spectrum.peptide for spectrum in read_labelled(spectra)]
    run = sequence(binary, spectra, "--fasta", fasta / "human.fasta.gz")
    wrong_organism = sequence(binary, spectra, "--fasta", fasta / "ecoli.fasta.gz").answered

    def right(rows: list[dict[str, str]], *columns: str) -> int:
        return sum(
            is_right(labels[int(row["index"])], next(filter(None, map(row.get, columns))))
            for row in rows
        )

    rows = run.answered
    unique, multiple = (
        [row for row in rows if row["database_match"] == kind] for kind in ("unique", "multiple")
    )
    alone, helped = right(rows, "peptidoform"), right(rows, "database_peptide", "peptidoform")
    estimate = re.search(r"about ([\d.]+%) of the matches", run.log)
    return {
        "spectra": len(labels),
        "residues shown in tags that are right": residue_shares(labels, rows)[0],
        "spectra with a `unique` match": share(len(unique), len(labels)),
        "`unique` matches that are right": share(right(unique, "database_peptide"), len(unique)),
        "spectra with a `multiple` match": share(len(multiple), len(labels)),
        "`multiple` matches whose best is right": share(
            right(multiple, "database_peptide"), len(multiple)
        ),
        "chance matches, as the decoys estimate them": estimate[1] if estimate else "-",
        "peptide recall, de novo alone": share(alone, len(labels)),
        "peptide recall with the database": share(helped, len(labels)),
        "gain, in points": f"{100 * (helped - alone) / len(labels):.1f}",
        "share of de novo's misses that the database puts right": share(
            helped - alone, len(labels) - alone
        ),
        "spectra with a `unique` match in E. coli": share(
            sum(row["database_match"] == "unique" for row in wrong_organism), len(labels)
        ),
    }


def accuracy(binary: str, sets: list[Path], fasta: Path) -> None:
    columns = [accuracy_of(binary, spectra, fasta) for spectra in sets]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    publish(PAGE, "matches", table(["", *map(short_name, sets)], rows))


def masking(binary: str, sets: list[Path]) -> None:
    rows: list[list[object]] = [[rate] for rate in ERROR_RATES]
    for spectra in sets:
        labels = [spectrum.peptide for spectrum in read_labelled(spectra)]
        for rate, row in zip(ERROR_RATES, rows, strict=True):
            row += residue_shares(
                labels, sequence(binary, spectra, "--tag-error-rate", rate).answered
            )
    header = [
        f"{short_name(spectra)}: {what}"
        for spectra in sets
        for what in ("shown residues that are right", "residues shown")
    ]
    publish(PAGE, "tags", table(["`--tag-error-rate`", *header], rows))


def origins(binary: str, sets: list[Path], fasta: Path, scratch: Path) -> None:
    """Shuffled proteins and random bases hold none of the peptides, so every origin that they give
    is chance.
    """
    generator = random.Random(1)
    proteins, bases = scratch / "shuffled.fasta", scratch / "random.fna"
    write_shuffled(
        proteins, read_proteins(fasta / "human.fasta.gz"), copies=1, with_originals=False
    )
    bases.write_text(
        "".join(f">n{n}\n{''.join(generator.choices('ACGT', k=10_000))}\n" for n in range(1000))
    )
    run = sequence(binary, *sets, "--fasta", proteins, "--fasta", bases)
    confident = [row for row in run.answered if float(row["confidence"]) >= 0.5 and row["origin"]]
    by_length = []
    for low, high in [(7, 8), (9, 10), (11, 13), (14, 99)]:
        rows = [
            row for row in confident if low <= len(row["residue_confidence"].split(",")) <= high
        ]
        shares = [
            share(sum(row["origin"] == origin for row in rows), len(rows)) for origin in ORIGINS
        ]
        by_length.append(
            [f"{low} to {high}" if high < 99 else f"{low} or more", len(rows), *shares]
        )
    header = ["residues", "peptides", *(f"`{origin}`" for origin in ORIGINS)]
    publish(PAGE, "origins", table(header, by_length))


def write_shuffled(path: Path, proteins: list[str], copies: int, with_originals: bool) -> None:
    generator = random.Random(1)
    with path.open("w") as out:
        for number, protein in enumerate(proteins):
            if with_originals:
                out.write(f">p{number}\n{protein}\n")
            residues = list(protein)
            for copy in range(copies):
                generator.shuffle(residues)
                out.write(f">p{number}_{copy}\n{''.join(residues)}\n")


def speed(binary: str, spectra: Path, fasta: Path, scratch: Path, repeats: int) -> None:
    human, tenfold = fasta / "human.fasta.gz", scratch / "tenfold.fasta"
    text = "\n".join(lines_of(spectra)) + "\n"
    one, many = scratch / "one.mgf", scratch / "many.mgf"
    one.write_text(text.partition("END IONS")[0] + "END IONS\n")
    with many.open("w") as out:
        out.writelines([text] * repeats)
    rows, rates = [], []
    for name, flags in [
        ("none", []),
        ("human", ["--fasta", human]),
        ("ten times human", ["--fasta", tenfold]),
    ]:
        if tenfold in flags:
            write_shuffled(tenfold, read_proteins(human), copies=9, with_originals=True)
        start, whole = (
            min(
                (sequence(binary, file, *flags, keep_rows=False) for _ in range(3)),
                key=lambda run: run.seconds,
            )
            for file in (one, many)
        )
        # The closing summary times the spectra alone.
        rates.append(float(re.findall(r"\((\d+)/s\)", whole.log)[0]))
        memory = f"{whole.peak_megabytes:.0f} MB"
        rows.append(
            [name, f"{start.seconds:.2f} s", memory, f"{rates[-1]:.0f}", share(rates[-1], rates[0])]
        )
    header = [
        "database",
        "time to start and index",
        "peak memory",
        "spectra a second",
        "rate relative to no database",
    ]
    publish(PAGE, "speed", table(header, rows))


def short_name(path: Path) -> str:
    return path.name.partition(".")[0]


def main() -> None:
    steps = ["speed", "accuracy", "masking", "origins"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds test/ and fasta/")
    parser.add_argument(
        "--binary", default=os.environ.get("NOVOSTREAM_BIN", "target/release/novostream")
    )
    parser.add_argument(
        "--spectra", type=Path, nargs="+", help="labelled MGF, in place of jurkat and massive-kb"
    )
    parser.add_argument("--only", nargs="+", choices=steps, default=steps)
    parser.add_argument(
        "--repeats", type=int, default=4, help="copies of the first set in the speed test"
    )
    args = parser.parse_args()
    sets = args.spectra or [
        args.data / "test" / f"{name}.mgf.gz" for name in ("jurkat", "massive-kb")
    ]
    fasta = args.data / "fasta"
    with tempfile.TemporaryDirectory() as scratch:
        # First, since a child's peak memory is never reported as less than this process's.
        if "speed" in args.only:
            speed(args.binary, sets[0], fasta, Path(scratch), args.repeats)
        if "accuracy" in args.only:
            accuracy(args.binary, sets, fasta)
        if "masking" in args.only:
            masking(args.binary, sets)
        if "origins" in args.only:
            origins(args.binary, sets, fasta, Path(scratch))


if __name__ == "__main__":
    main()
