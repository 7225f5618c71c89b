"""Simulated HCD spectra for make_sample.py, and the files that hold them.

They follow the textbook rules and are cleaner than real spectra, so recall on them means little.
"""

import base64
import struct
from dataclasses import dataclass
from pathlib import Path
from random import Random

PROTON, WATER, AMMONIA, CARBON_MONOXIDE = 1.007276, 18.010565, 17.026549, 27.994915
ISOTOPE_STEP = 1.003355
# C is carbamidomethylated.
RESIDUE_MASSES = {
    **{"G": 57.021464, "A": 71.037114, "S": 87.032028, "P": 97.052764, "V": 99.068414},
    **{"T": 101.047679, "C": 160.030649, "L": 113.084064, "I": 113.084064, "N": 114.042927},
    **{"D": 115.026943, "Q": 128.058578, "K": 128.094963, "E": 129.042593, "M": 131.040485},
    **{"H": 137.058912, "F": 147.068414, "R": 156.101111, "Y": 163.063329, "W": 186.079313},
}
# Against a typical y ion, which has the height 1.
DETECTION_LIMIT = 0.03

Peaks = list[tuple[float, float]]


@dataclass
class Scan:
    """An MS2 scan of a doubly charged precursor, or an MS1 scan if it has no precursor."""

    seconds: float
    peaks: Peaks
    precursor_mz: float | None = None


def residue_mass(residues: str) -> float:
    return sum(RESIDUE_MASSES[letter] for letter in residues)


def precursor_mz(peptide: str) -> float:
    return (residue_mass(peptide) + WATER) / 2 + PROTON


def isotope_peaks(peptide: str, height: float) -> Peaks:
    """The precursor in MS1. The number of heavy atoms follows a Poisson distribution."""
    heavy = residue_mass(peptide) / 1800
    shares = [1, heavy, heavy**2 / 2]
    first = precursor_mz(peptide)
    return [(first + n * ISOTOPE_STEP / 2, height * share) for n, share in enumerate(shares)]


def fragments(peptide: str, random: Random, b_height: float) -> Peaks:
    """The neutral masses of the fragments, with their expected heights."""
    ions = [
        (residue_mass(letter) - CARBON_MONOXIDE, 0.6 if letter in "HFYW" else 0.05)
        for letter in set(peptide)
    ]
    for cut in range(1, len(peptide)):
        left, right = peptide[:cut], peptide[cut:]
        ease = 3 if right[0] == "P" else {"P": 0.2, "G": 0.5}.get(left[-1], 1)
        ease *= random.lognormvariate(0, 0.3)
        b, y = residue_mass(left), residue_mass(right) + WATER
        y_ion = ease * (0.25 if cut == 1 else 0.8)
        b_ion = 0 if cut == 1 else ease * max(b_height, 0.55 ** (cut - 2))
        ions += [(y, y_ion), (b, b_ion), (b - CARBON_MONOXIDE, b_ion * (1 if cut == 2 else 0.08))]
        if len(right) > 2:
            ions.append((residue_mass(right[:2]), 0.5 if right[0] == "P" else 0.08))
        # A first E loses water readily, which tells it from an acetylated S of the same mass.
        b_loss = 1.5 if left[0] == "E" else 0.1 if set(left) & set("STED") else 0
        ions += [(b - WATER, b_ion * b_loss), (y - AMMONIA, y_ion * 0.2 * (len(right) < 4))]
    if peptide[0] == "E":
        ions.append((RESIDUE_MASSES["E"] - CARBON_MONOXIDE, 0.6))
    # The order of a set differs between processes.
    return sorted(ions)


def spectrum(
    peptide: str, seconds: float, random: Random, strength: float = 1, b_height: float = 0.02
) -> Scan:
    """As `strength` falls, more fragments are lost in the noise."""

    def measured(mz: float) -> float:
        return mz * (1 + random.gauss(0, 2e-6))

    peaks = [
        (measured(mass + PROTON), height * strength * random.lognormvariate(0, 0.35))
        for mass, height in fragments(peptide, random, b_height)
    ]
    peaks = [(mz, height) for mz, height in peaks if mz > 100 and height > DETECTION_LIMIT]
    for _ in range(25):
        mz = 100 + random.random() ** 2 * residue_mass(peptide)
        peaks.append((mz, DETECTION_LIMIT * (1 + random.lognormvariate(-1, 0.6))))
    scaled = [(mz, height * 1e5) for mz, height in sorted(peaks)]
    return Scan(seconds, scaled, measured(precursor_mz(peptide)))


def write_mzml(path: Path, scans: list[Scan]) -> None:
    def term(number: int, name: str, value: object = "", unit: str = "") -> str:
        return f'<cvParam cvRef="MS" accession="MS:{number}" name="{name}" value="{value}"{unit}/>'

    def array(number: int, name: str, values: list[float]) -> str:
        text = base64.b64encode(struct.pack(f"<{len(values)}d", *values)).decode()
        terms = term(1000523, "64-bit float") + term(1000576, "no compression") + term(number, name)
        return (
            f'<binaryDataArray encodedLength="{len(text)}">{terms}'
            f"<binary>{text}</binary></binaryDataArray>"
        )

    second = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        "<!-- Simulated spectra, not measurements. -->",
        '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0"><run id="simulated">',
        f'<spectrumList count="{len(scans)}">',
    ]
    for index, scan in enumerate(sorted(scans, key=lambda scan: scan.seconds)):
        size = len(scan.peaks)
        lines += [
            f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{size}">',
            term(1000511, "ms level", 2 if scan.precursor_mz else 1),
            term(1000127, "centroid spectrum"),
            '<scanList count="1"><scan>',
            term(1000016, "scan start time", scan.seconds, second),
            "</scan></scanList>",
        ]
        if scan.precursor_mz:
            lines += [
                '<precursorList count="1"><precursor><selectedIonList count="1"><selectedIon>',
                term(1000744, "selected ion m/z", f"{scan.precursor_mz:.5f}"),
                term(1000041, "charge state", 2),
                "</selectedIon></selectedIonList></precursor></precursorList>",
            ]
        lines += [
            '<binaryDataArrayList count="2">',
            array(1000514, "m/z array", [round(mz, 5) for mz, _ in scan.peaks]),
            array(1000515, "intensity array", [round(height) for _, height in scan.peaks]),
            "</binaryDataArrayList></spectrum>",
        ]
    path.write_text("\n".join([*lines, "</spectrumList></run></mzML>", ""]))
