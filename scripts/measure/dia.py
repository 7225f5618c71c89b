"""Measures the DIA methods, and rewrites the tables of docs/methods/dia.md."""

import argparse
import csv
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from scripts.measure.figures import publish, table
from scripts.measure.judging import (
    Row,
    is_right,
    letters,
    read_proteins,
    sequence,
    share,
)
from scripts.measure.simulate_dia_run import simulate

PAGE = "methods/dia.md"
METHODS = ["apex", "pseudo", "profile"]
# Name, file, and the seconds that it took to record.
SLICES = [
    ("HeLa", "BCS_hela_narrow_3_2.mzML", 29),
    ("Hoofnagle", "Hoofnagle_10xDil_SWATH_1_01.mzXML", 180),
]
MAX_PPM = 20
MAX_SECONDS = 15


@dataclass
class Sighting:
    """A known peptide at a place in a run."""

    peptide: str
    charge: int
    mz: float
    time: float

    def is_at(self, row: Row) -> bool:
        same_mz = abs(float(row["precursor_mz"]) - self.mz) <= self.mz * MAX_PPM * 1e-6
        return same_mz and abs(float(row["retention_time"]) - self.time) <= MAX_SECONDS


@dataclass
class Case:
    name: str
    run: Path
    sightings: list[Sighting]
    recorded_seconds: float | None = None


def listed(run: Path) -> list[Sighting]:
    with run.with_suffix(".labels.tsv").open(newline="") as table:
        return [
            Sighting(
                row["peptide"],
                int(row["charge"]),
                float(row["theoretical_mz"]),
                float(row["rt_seconds"]),
            )
            for row in csv.DictReader(table, delimiter="\t")
        ]


def simulated(labelled: Path, peptides_a_second: int, scratch: Path) -> Case:
    name = f"simulated: {labelled.name.partition('.')[0]}, {peptides_a_second} peptides a second"
    run = scratch / f"{labelled.name}-{peptides_a_second}.mzML"
    peptides = simulate(labelled, run, peptides_a_second)
    return Case(
        name,
        run,
        [Sighting(one.spectrum.peptide, one.spectrum.charge, one.mz, one.apex) for one in peptides],
    )


def found_and_right(sightings: list[Sighting], rows: list[Row]) -> tuple[int, int]:
    """How many distinct peptides have a feature at their place, and how many of them it reads
    right.
    """
    by_mz: dict[int, list[Row]] = {}
    for row in rows:
        by_mz.setdefault(int(float(row["precursor_mz"])), []).append(row)
    found, right = set(), set()
    for sighting in sightings:
        near = (row for step in (-1, 0, 1) for row in by_mz.get(int(sighting.mz) + step, []))
        for row in filter(sighting.is_at, near):
            if row["charge"] in ("", str(sighting.charge)):
                found.add(sighting.peptide)
            if is_right(sighting.peptide, row["peptidoform"]):
                right.add(sighting.peptide)
    return len(found), len(right)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds dia/, test/ and fasta/")
    parser.add_argument(
        "--binary", default=os.environ.get("NOVOSTREAM_BIN", "target/release/novostream")
    )
    parser.add_argument(
        "--spectra", type=Path, help="the labelled MGF to simulate runs from [default: massive-kb]"
    )
    parser.add_argument("--only", choices=["slices", "simulated"])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--model", type=Path, help="a trained deepnovo-dia, for one more column")
    args = parser.parse_args()
    choices = {method: ["--dia-method", method] for method in args.methods}
    if args.model:
        choices["deepnovo-dia"] = ["--model", str(args.model)]
    proteome = "*".join(read_proteins(args.data / "fasta" / "human.fasta.gz")).replace("I", "L")
    recall, trust, speed = [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        cases = []
        if args.only != "simulated":
            folder = args.data / "dia"
            cases += [
                Case(name, folder / file, listed(folder / file), seconds)
                for name, file, seconds in SLICES
            ]
        if args.only != "slices":
            labelled = args.spectra or args.data / "test" / "massive-kb.mgf.gz"
            cases += [simulated(labelled, density, Path(scratch)) for density in (3, 12)]
        for case in cases:
            runs = [sequence(args.binary, "--dia", *flags, case.run) for flags in choices.values()]
            total = len({sighting.peptide for sighting in case.sightings})
            found, right = zip(
                *(found_and_right(case.sightings, run.rows) for run in runs), strict=True
            )
            counts = [f"{count} ({share(count, total)})" for count in (found[-1], *right)]
            recall.append([case.name, total, len(runs[-1].rows), *counts])
            confident = [
                {
                    letters(row["peptidoform"])
                    for row in run.answered
                    if float(row["confidence"]) > 0.9
                }
                for run in runs
            ]
            human = [
                (sum(peptide in proteome for peptide in peptides), len(peptides))
                for peptides in confident
            ]
            trust.append(
                [case.name, *(f"{count} of {of} ({share(count, of)})" for count, of in human)]
            )
            if case.recorded_seconds:
                speed.append(
                    [
                        case.name,
                        f"{case.recorded_seconds} s",
                        *(f"{run.seconds:.1f} s" for run in runs),
                    ]
                )
    methods = [f"`{method}`" for method in choices]
    header = ["run", "known peptides", "features", "peptides with a feature"]
    publish(PAGE, "recall", table([*header, *(f"right with {it}" for it in methods)], recall))
    publish(PAGE, "confidence", table(["run", *methods], trust))
    if speed:
        publish(PAGE, "speed", table(["run", "recorded in", *methods], speed))


if __name__ == "__main__":
    main()
