"""Simulates a DIA run, as mzML, in which the spectra of a labelled MGF elute over one another.

The trainer's simulator makes five scans at a time and knows no MS1. This one shares no code with
it, and makes a whole run, so that feature detection is measured too.
"""

import argparse
import base64
import math
import random
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from scripts.measure.judging import Labelled, read_labelled

Peaks = list[tuple[float, float]]

LOWEST_MZ, HIGHEST_MZ = 400.0, 1000.0
WINDOW_WIDTH = 25.0
CYCLE_SECONDS = 2.5
SIGMA_SECONDS = (2.5, 5.0)
MARGIN_SECONDS = 10.0
# Abundance is the height of a peptide's strongest fragment, in units of the detection limit.
ABUNDANCE = (20.0, 1000.0)
NOISE_PEAKS = 60


@dataclass
class Eluting:
    spectrum: Labelled
    mz: float
    apex: float
    sigma: float
    abundance: float

    def height(self, time: float) -> float:
        sigma = self.sigma * (1.3 if time > self.apex else 1.0)
        return self.abundance * math.exp(-0.5 * ((time - self.apex) / sigma) ** 2)

    def envelope(self, time: float) -> Peaks:
        charge = self.spectrum.charge
        heavy_atoms = self.mz * charge / 1850
        shares = (heavy_atoms**n / math.factorial(n) * math.exp(-heavy_atoms) for n in range(5))
        return [
            (self.mz + n * 1.00335 / charge, 5 * self.height(time) * share)
            for n, share in enumerate(shares)
        ]

    def fragments(self, time: float) -> Peaks:
        scale = self.height(time) / max(intensity for _, intensity in self.spectrum.peaks)
        return [(mz, intensity * scale) for mz, intensity in self.spectrum.peaks]


def record(ions: Iterable[tuple[float, float]], generator: random.Random) -> Peaks:
    """Adds noise, merges what the instrument cannot resolve, and drops what is under the detection
    limit.
    """
    noise = [
        (generator.uniform(150, 1400), 1 + generator.expovariate(1)) for _ in range(NOISE_PEAKS)
    ]
    peaks: Peaks = []
    for mz, height in sorted([ion for ion in ions if ion[1] > 0.3] + noise):
        mz *= 1 + generator.gauss(0, 3e-6)
        height *= generator.lognormvariate(0, 0.1 + 0.3 / math.sqrt(1 + height))
        if peaks and mz - peaks[-1][0] < mz * 15e-6:
            other_mz, other_height = peaks.pop()
            mz, height = (
                (mz * height + other_mz * other_height) / (height + other_height),
                height + other_height,
            )
        peaks.append((mz, height))
    return [peak for peak in peaks if peak[1] >= 1]


def param(accession: int, name: str, value: object = "", unit: str = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"{unit}/>'


def spectrum_xml(index: int, time: float, window_centre: float | None, peaks: Peaks) -> str:
    seconds = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
    precursor = ""
    if window_centre is not None:
        precursor = (
            '<precursorList count="1"><precursor><isolationWindow>'
            + param(1000827, "isolation window target m/z", window_centre)
            + param(1000828, "isolation window lower offset", WINDOW_WIDTH / 2)
            + param(1000829, "isolation window upper offset", WINDOW_WIDTH / 2)
            + "</isolationWindow><activation>"
            + param(1000422, "beam-type collision-induced dissociation")
            + "</activation>"
            + "</precursor></precursorList>"
        )
    arrays = ""
    for column, kind in enumerate([param(1000514, "m/z array"), param(1000515, "intensity array")]):
        text = base64.b64encode(array("d", (peak[column] for peak in peaks)).tobytes()).decode()
        encoding = param(1000523, "64-bit float") + param(1000576, "no compression")
        arrays += (
            f'<binaryDataArray encodedLength="{len(text)}">{encoding}{kind}<binary>{text}</binary>'
        )
        arrays += "</binaryDataArray>"
    return (
        f'<spectrum index="{index}" id="scan={index + 1}" defaultArrayLength="{len(peaks)}">'
        + param(1000511, "ms level", 2 if precursor else 1)
        + param(1000127, "centroid spectrum")
        + '<scanList count="1"><scan>'
        + param(1000016, "scan start time", f"{time:.3f}", seconds)
        + "</scan></scanList>"
        + f'{precursor}<binaryDataArrayList count="2">{arrays}</binaryDataArrayList></spectrum>\n'
    )


def scans(peptides: list[Eluting], seconds: float, generator: random.Random) -> Iterator[str]:
    windows = round((HIGHEST_MZ - LOWEST_MZ) / WINDOW_WIDTH)
    for index in range(math.ceil(seconds / CYCLE_SECONDS) * (windows + 1)):
        time, slot = index * CYCLE_SECONDS / (windows + 1), index % (windows + 1)
        centre = LOWEST_MZ + (slot - 0.5) * WINDOW_WIDTH
        isolated = (
            each for each in peptides if slot == 0 or abs(each.mz - centre) <= WINDOW_WIDTH / 2
        )
        present = (each for each in isolated if each.height(time) > 0.3)
        ions = (
            ion
            for each in present
            for ion in (each.fragments(time) if slot else each.envelope(time))
        )
        yield spectrum_xml(index, time, centre if slot else None, record(ions, generator))


def simulate(
    labelled: Path, output: Path, peptides_a_second: float, seed: int = 1
) -> list[Eluting]:
    """Writes the run, and returns what is in it: each distinct precursor within the windows."""
    generator = random.Random(seed)
    distinct = {
        (spectrum.peptide, spectrum.charge): spectrum for spectrum in read_labelled(labelled)
    }
    spectra = [spectrum for spectrum in distinct.values() if LOWEST_MZ < spectrum.mz < HIGHEST_MZ]
    gradient = len(spectra) / peptides_a_second
    peptides = [
        Eluting(
            spectrum,
            spectrum.mz,
            apex=MARGIN_SECONDS + generator.uniform(0, gradient),
            sigma=generator.uniform(*SIGMA_SECONDS),
            abundance=math.exp(generator.uniform(*map(math.log, ABUNDANCE))),
        )
        for spectrum in spectra
    ]
    spectra_xml = list(scans(peptides, gradient + 2 * MARGIN_SECONDS, generator))
    with output.open("w") as out:
        out.write(
            '<?xml version="1.0" encoding="utf-8"?>\n'
            '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
        )
        out.write(f'<run id="simulated"><spectrumList count="{len(spectra_xml)}">\n')
        out.writelines(spectra_xml)
        out.write("</spectrumList></run></mzML>\n")
    return peptides


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("labelled", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--peptides-a-second", type=float, default=6.0)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print("peptide\tcharge\ttheoretical_mz\trt_seconds")
    for each in simulate(args.labelled, args.output, args.peptides_a_second, args.seed):
        print(f"{each.spectrum.peptide}\t{each.spectrum.charge}\t{each.mz:.5f}\t{each.apex:.2f}")


if __name__ == "__main__":
    main()
