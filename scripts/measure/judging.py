"""What the protein and DIA measurements share: running the binary, and judging its peptides against
labels.

It has no code in common with the product. A residue is right when its mass is within 0.1 Da of the
label's and the mass before it within 0.5 Da, as in the DeepNovo papers.
"""

import csv
import gzip
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

Row = dict[str, str]

RESIDUE_MASSES = dict(
    zip(
        "GASPVTCLINDQKEMHFRYW",
        [
            57.02146,
            71.03711,
            87.03203,
            97.05276,
            99.06841,
            101.04768,
            103.00918,
            113.08406,
            113.08406,
            114.04293,
        ]
        + [
            115.02694,
            128.05858,
            128.09496,
            129.04259,
            131.04048,
            137.05891,
            147.06841,
            156.10111,
            163.06333,
        ]
        + [186.07931],
        strict=True,
    )
)
SHIFTS = {
    "iTRAQ8plex": 304.205360,
    "Acetyl": 42.01057,
    "Ammonia-loss": -17.02655,
    "Carbamidomethyl": 57.02146,
    "Carbamyl": 43.00581,
    "Deamidated": 0.98402,
    "Gln->pyro-Glu": -17.02655,
    "Glu->pyro-Glu": -18.01056,
    "Oxidation": 15.99491,
    "Phospho": 79.96633,
}
PROTON = 1.007276
WATER = 18.010565


def parts(proforma: str) -> list[tuple[str, float]]:
    """Each letter with its mass. An N-terminal shift joins the first, and X is a tag's gap."""
    found = []
    for before, letter, after in re.findall(r"(?:\[([^]]*)\]-)?([A-Z])(?:\[([^]]*)\])?", proforma):
        shift = sum(SHIFTS.get(name) or float(name) for name in (before, after) if name)
        found.append((letter, RESIDUE_MASSES.get(letter, 0.0) + shift))
    return found


def letters(proforma: str) -> str:
    """The bare sequence, with L for I."""
    return "".join(letter for letter, _ in parts(proforma)).replace("I", "L")


def right_residues(label: str, guess: str) -> list[bool]:
    """For each residue that the guess shows, whether it is right."""

    def placed(proforma: str) -> list[tuple[float, tuple[str, float]]]:
        found = parts(proforma)
        return list(zip(accumulate((mass for _, mass in found), initial=0.0), found, strict=False))

    truth = placed(label)
    return [
        any(
            abs(start - true_start) < 0.5 and abs(mass - true[1]) < 0.1
            for true_start, true in truth
        )
        for start, (letter, mass) in placed(guess)
        if letter != "X"
    ]


def is_right(label: str, guess: str) -> bool:
    right = right_residues(label, guess)
    return len(right) == len(parts(label)) and all(right)


def share(count: float, total: float) -> str:
    return f"{100 * count / total:.1f}%" if total else "-"


def lines_of(path: Path) -> Iterator[str]:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        yield from map(str.strip, lines)


@dataclass
class Labelled:
    """One spectrum of a labelled MGF."""

    peptide: str = ""
    charge: int = 2
    peaks: list[tuple[float, float]] = field(default_factory=list)

    @property
    def mz(self) -> float:
        return (sum(mass for _, mass in parts(self.peptide)) + WATER) / self.charge + PROTON


def read_labelled(path: Path) -> Iterator[Labelled]:
    spectrum = Labelled()
    for line in lines_of(path):
        if line[:1].isdigit():
            mz, intensity = line.split()[:2]
            spectrum.peaks.append((float(mz), float(intensity)))
        elif line.startswith("SEQ="):
            spectrum.peptide = line[4:]
        elif line.startswith("CHARGE="):
            spectrum.charge = int(line[7])
        elif line == "END IONS":
            yield spectrum
            spectrum = Labelled()


def read_proteins(path: Path) -> list[str]:
    entries = ("\n" + "\n".join(lines_of(path))).split("\n>")[1:]
    return [entry.partition("\n")[2].replace("\n", "") for entry in entries]


@dataclass
class Run:
    """One call of `novostream sequence`."""

    rows: list[Row]
    seconds: float
    peak_megabytes: float
    log: str

    @property
    def answered(self) -> list[Row]:
        return [row for row in self.rows if row["rank"] == "1"]


def sequence(binary: str, *arguments: object, keep_rows: bool = True) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        output, log = Path(folder, "results.tsv"), Path(folder, "log")
        with log.open("w") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(
                [binary, "sequence", *map(str, arguments), "-o", output], stderr=errors
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        if status != 0:
            raise SystemExit(log.read_text())
        with output.open(newline="") as table:
            rows = list(csv.DictReader(table, delimiter="\t")) if keep_rows else []
        return Run(rows, seconds, usage.ru_maxrss / 1024, log.read_text())
