#!/usr/bin/env python3
"""Write MS2PIP's predicted spectra of random peptides as MGF, for `novostream-train --library`.

    pip install --no-deps ms2pip==4.1.0 numpy
    predict_library.py [--count N] [--seed N] > library.mgf

The peptides are drawn letter by letter, so no protein and no test peptide is among them but by
chance. MS2PIP's compiled predictor is called directly: the package around it needs a dozen other
libraries, and takes most of the time.
"""

import argparse
import importlib.machinery
import importlib.util
import itertools
import random
import sys
from dataclasses import dataclass
from types import ModuleType

import numpy as np

PROTON, WATER, TMT = 1.007276, 18.010565, 229.162932
# Each amino acid's mass and its percentage in Swiss-Prot. C is carbamidomethylated.
AMINO_ACIDS = {
    "A": (71.037114, 8.3), "C": (160.030649, 1.4), "D": (115.026943, 5.5), "E": (129.042593, 6.7),
    "F": (147.068414, 3.9), "G": (57.021464, 7.1), "H": (137.058912, 2.3), "K": (128.094963, 5.8),
    "L": (113.084064, 15.5), "M": (131.040485, 2.4), "N": (114.042927, 4.1), "P": (97.052764, 4.7),
    "Q": (128.058578, 3.9), "R": (156.101111, 5.5), "S": (87.032028, 6.6), "T": (101.047679, 5.4),
    "V": (99.068414, 6.9), "W": (186.079313, 1.1), "Y": (163.063329, 2.9),
}  # fmt: skip
# MS2PIP numbers the amino acids in this order, with L as I.
CODES = {letter: code for code, letter in enumerate("ACDEFGHLKMNPQRSTVWY")}
HCD_CH2, TMT_MODEL = (7, "ch2"), (3, "general")
# MS2PIP predicts log2(share of the total intensity + FLOOR).
FLOOR = 0.001


@dataclass
class Peptide:
    letters: str
    charge: int
    labelled: bool

    def proforma(self) -> str:
        text = self.letters.replace("C", "C[Carbamidomethyl]")
        return "[TMT6plex]-" + text.replace("K", "K[TMT6plex]") if self.labelled else text

    def masses(self) -> list[float]:
        masses = [AMINO_ACIDS[a][0] + TMT * (self.labelled and a == "K") for a in self.letters]
        masses[0] += TMT * self.labelled
        return masses


def load_predictor() -> ModuleType:
    package = importlib.util.find_spec("ms2pip")
    if package is None or not package.submodule_search_locations:
        sys.exit("error: ms2pip is missing: pip install --no-deps ms2pip==4.1.0 numpy")
    folders = [f"{folder}/_cython_modules" for folder in package.submodule_search_locations]
    spec = importlib.machinery.PathFinder.find_spec("ms2pip_pyx", folders)
    if spec is None or spec.loader is None:
        sys.exit("error: this ms2pip has no compiled predictor: install version 4.1.0")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def draw_peptide(chance: random.Random) -> Peptide:
    tryptic = chance.random() < 0.8
    length = min(6 + int(chance.gammavariate(2.2, 4.0 if tryptic else 2.4)), 40)
    # Inside a tryptic peptide, K and R are missed cleavages.
    weights = [
        share * (0.25 if tryptic and a in "KR" else 1) for a, (_, share) in AMINO_ACIDS.items()
    ]
    letters = "".join(chance.choices(list(AMINO_ACIDS), weights, k=length))
    if tryptic:
        letters = letters[:-1] + chance.choice("KR")
    labelled = chance.random() < 0.2
    sites = 1 + sum(map(letters.count, "KRH")) + length / 30 + 0.2 * labelled
    charge = round(chance.gauss(0.65 * sites + 0.55, 0.45))
    return Peptide(letters, min(max(charge, 1 + (labelled or length > 12)), 6), labelled)


def entry(predictor: ModuleType, peptide: Peptide) -> str:
    codes = np.array([0, *(CODES[a] for a in peptide.letters), 0], dtype=np.uint16)
    model = TMT_MODEL if peptide.labelled else HCD_CH2
    series = predictor.get_predictions(codes, codes, peptide.charge, *model, 30)
    masses = peptide.masses()
    b = list(itertools.accumulate(masses[:-1]))
    y = [mass + WATER for mass in itertools.accumulate(reversed(masses[1:]))]
    ions = [(b, 1), (y, 1), (b, 2), (y, 2)][: 2 * min(peptide.charge, 2)]
    peaks = sorted(
        (mass / charge + PROTON, 2**log - FLOOR)
        for (neutral, charge), logs in zip(ions, series, strict=False)
        for mass, log in zip(neutral, logs, strict=True)
    )
    lines = [
        "BEGIN IONS",
        f"PEPMASS={(sum(masses) + WATER) / peptide.charge + PROTON:.5f}",
        f"CHARGE={peptide.charge}+",
        f"SEQ={peptide.proforma()}",
        *(f"{mz:.4f} {share * 1e5:.0f}" for mz, share in peaks if share > 1e-4),
        "END IONS\n",
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    predictor, chance = load_predictor(), random.Random(args.seed)
    for _ in range(args.count):
        sys.stdout.write(entry(predictor, draw_peptide(chance)))


if __name__ == "__main__":
    main()
