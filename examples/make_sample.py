#!/usr/bin/env python3
"""Write the simulated sample of a guide in docs/guides/ to the folder samples/NAME.

The proteins are random letters, and the files are the same each time.
"""

import argparse
import json
import math
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from random import Random

from simulated_spectra import RESIDUE_MASSES, Scan, isotope_peaks, spectrum, write_mzml

# Each letter about as often as in a proteome.
LETTERS = "AAAAAACDDDDEEEEEFFFGGGGGHHIIIIKKKKKLLLLLLLMMNNNPPPPQQQRRRRSSSSSTTTTVVVVVWYY"


def letters(count: int, random: Random) -> str:
    return "".join(random.choices(LETTERS, k=count))


def proteome(path: Path, random: Random) -> list[str]:
    """Writes 200 proteins, named from P001, and returns their sequences."""
    proteins = ["M" + letters(299, random) for _ in range(200)]
    entries = (f">P{n:03} made-up protein {n}\n{text}\n" for n, text in enumerate(proteins, 1))
    path.write_text("".join(entries))
    return proteins


def digest(protein: str, missed_cleavages: int = 0) -> list[str]:
    pieces = re.split(r"(?<=[KR])(?!P)", protein)
    peptides = (
        "".join(pieces[start:end])
        for start in range(len(pieces))
        for end in range(start + 1, min(start + missed_cleavages + 1, len(pieces)) + 1)
    )
    return [peptide for peptide in peptides if 7 <= len(peptide) <= 16]


def substituted(sequence: str, position: int, random: Random) -> str:
    old = RESIDUE_MASSES[sequence[position]]
    new = random.choice([letter for letter in LETTERS if abs(RESIDUE_MASSES[letter] - old) > 2])
    return sequence[:position] + new + sequence[position + 1 :]


def run(peptides: list[str], random: Random, weakest: float, b_height: float = 0.02) -> list[Scan]:
    """A spectrum of each peptide, in random order, with strengths from `weakest` to 1."""
    return [
        spectrum(peptide, 600 + 2 * n, random, weakest ** random.random(), b_height)
        for n, peptide in enumerate(random.sample(peptides, len(peptides)))
    ]


def first_run(folder: Path, random: Random) -> None:
    proteins = proteome(folder / "proteins.fasta", random)
    peptides = [peptide for protein in proteins[:20] for peptide in digest(protein)]
    write_mzml(folder / "run.mzML", run(peptides[:200], random, weakest=0.06))


def novel_peptides(folder: Path, random: Random) -> None:
    """Peptides with the anchors of HLA-A*02:01. Three have a substitution, and two are foreign."""
    proteins = proteome(folder / "proteins.fasta", random)
    known = random.sample(re.findall(r".[LM].{6}[VL]", "\n".join(proteins)), 198)
    variants = [substituted(known.pop(), 4, random) for _ in range(3)]
    foreign = [f"{letters(1, random)}L{letters(6, random)}V" for _ in range(2)]
    write_mzml(folder / "hla.mzML", run(known + variants + foreign, random, 0.5, b_height=0.4))


def unknown_organism(folder: Path, random: Random) -> None:
    """Four proteins, in which one residue in ten differs from the relative's."""
    truth, peptides = "", []
    for number, protein in enumerate(proteome(folder / "relative.fasta", random)[:4], 1):
        for position in random.sample(range(len(protein)), len(protein) // 10):
            protein = substituted(protein, position, random)
        truth += f">P{number:03} as it is in the sample\n{protein}\n"
        peptides += 2 * digest(protein, missed_cleavages=2)
    (folder / "truth.fasta").write_text(truth)
    write_mzml(folder / "run.mzML", run(peptides, random, weakest=0.2))


def comparing_samples(folder: Path, random: Random) -> None:
    """Twelve proteins. The treatment makes P001 four times as abundant, and P002 half."""
    proteins = proteome(folder / "proteins.fasta", random)[:12]
    changes = [4, 0.5] + 10 * [1]
    peptides = [
        (peptide, change, random.uniform(620, 900), random.lognormvariate(13, 0.7))
        for protein, change in zip(proteins, changes, strict=True)
        for peptide in digest(protein)[:4]
    ]
    (folder / "runs").mkdir(exist_ok=True)
    for name in [f"{group}_{n}" for group in ("control", "treated") for n in (1, 2, 3)]:
        loaded = random.uniform(0.6, 1.4)
        ms1 = [Scan(seconds, []) for seconds in range(600, 920, 2)]
        ms2 = []
        for peptide, change, apex, height in peptides:
            height *= loaded * random.lognormvariate(0, 0.1) * (change if "treated" in name else 1)
            for scan in (scan for scan in ms1 if abs(scan.seconds - apex) < 15):
                share = math.exp(-(((scan.seconds - apex) / 5) ** 2) / 2)
                scan.peaks = sorted(scan.peaks + isotope_peaks(peptide, height * share))
            ms2.append(spectrum(peptide, apex, random))
        write_mzml(folder / "runs" / f"{name}.mzML", ms1 + ms2)


def antibody(folder: Path, _: Random) -> None:
    shutil.copytree(Path(__file__).parent / "antibody", folder, dirs_exist_ok=True)


def lims(folder: Path, random: Random) -> None:
    """A run, and its first scans as JSON, in place of an instrument's interface."""
    proteins = proteome(folder / "proteins.fasta", random)
    scans = run([peptide for protein in proteins[:5] for peptide in digest(protein)], random, 0.5)
    (folder / "instrument").mkdir(exist_ok=True)
    write_mzml(folder / "instrument" / "run.mzML", scans)
    with (folder / "scans.jsonl").open("w") as file:
        for scan in scans[:3]:
            mz, intensity = zip(*scan.peaks, strict=True)
            fields = {"mz": mz, "intensity": intensity, "precursor_mz": scan.precursor_mz}
            print(json.dumps(fields), file=file)


def own_model(folder: Path, random: Random) -> None:
    """Two runs of different proteins, from an instrument with unusually strong b ions."""
    proteins = proteome(folder / "proteins.fasta", random)
    for name, part in [("monday", proteins[:50]), ("tuesday", proteins[50:70])]:
        peptides = [peptide for protein in part for peptide in digest(protein)]
        write_mzml(folder / f"{name}.mzML", run(peptides, random, weakest=0.03, b_height=1.5))


SAMPLES: dict[str, Callable[[Path, Random], None]] = {
    "first-run": first_run,
    "novel-peptides": novel_peptides,
    "unknown-organism": unknown_organism,
    "antibody": antibody,
    "comparing-samples": comparing_samples,
    "lims": lims,
    "cluster": first_run,
    "own-model": own_model,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=SAMPLES)
    name = parser.parse_args().name
    folder = Path("samples", name)
    folder.mkdir(parents=True, exist_ok=True)
    SAMPLES[name](folder, Random(1))
