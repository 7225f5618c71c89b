"""Measures the time and the memory of --quantify, for docs/methods/quantities.md."""

import base64
import gzip
import math
import random
import re
import struct
import tempfile
from collections.abc import Iterable
from pathlib import Path

from scripts.measure.figures import publish, setting, table
from scripts.measure.stored_runs import cost

PAGE = "methods/quantities.md"
# There is one MS1 scan a second.
SPECTRA_A_CYCLE = 20
NOISE_PEAKS = 2000
PEAK_WIDTH_SECONDS = 4

# A precursor's m/z and charge, and its encoded peaks.
Spectrum = tuple[float, int, str]


def encoded(peaks: Iterable[tuple[float, float]]) -> str:
    return base64.b64encode(b"".join(struct.pack(">ff", *peak) for peak in sorted(peaks))).decode()


def read_spectra(path: Path) -> list[Spectrum]:
    spectra = []
    with gzip.open(path, "rt") as file:
        for text in file.read().split("BEGIN IONS")[1:]:
            peaks = re.findall(r"^([\d.]+)\s+([\d.e+]+)", text, re.MULTILINE)
            mz, charge = (re.findall(rf"{key}=([\d.]+)", text)[0] for key in ("PEPMASS", "CHARGE"))
            spectra.append(
                (float(mz), int(charge), encoded((float(a), float(b)) for a, b in peaks))
            )
    return spectra


def survey(spectra: list[Spectrum], second: int, seconds: int) -> str:
    """The run repeats after `seconds`, and each precursor peaks when it is fragmented."""
    noise = random.Random(second)
    peaks = [(noise.uniform(300, 1600), noise.uniform(1e3, 1e4)) for _ in range(NOISE_PEAKS)]
    for number, (mz, charge, _) in enumerate(spectra):
        away = (number / SPECTRA_A_CYCLE - second + seconds / 2) % seconds - seconds / 2
        height = 1e6 * math.exp(-0.5 * (away / PEAK_WIDTH_SECONDS) ** 2)
        if height > 1e3:
            peaks += [(mz + at * 1.003 / charge, height * 0.6**at) for at in range(3)]
    return encoded(peaks)


def write_run(path: Path, spectra: list[Spectrum], surveys: list[str], count: int) -> None:
    def scan(number: int, level: int, time: float, precursor: str, peaks: str) -> str:
        start = f'<scan num="{number}" msLevel="{level}" centroided="1" retentionTime="PT{time}S">'
        return f'{start}{precursor}<peaks precision="32">{peaks}</peaks></scan>\n'

    with path.open("w") as out:
        out.write("<mzXML><msRun>\n")
        for index in range(count):
            second, slot = divmod(index, SPECTRA_A_CYCLE)
            if slot == 0:
                out.write(scan(index + second + 1, 1, second, "", surveys[second % len(surveys)]))
            mz, charge, peaks = spectra[index % len(spectra)]
            precursor = f'<precursorMz precursorCharge="{charge}">{mz}</precursorMz>'
            out.write(scan(index + second + 2, 2, index / SPECTRA_A_CYCLE, precursor, peaks))
        out.write("</msRun></mzXML>\n")


def main() -> None:
    data = setting("NOVOSTREAM_DATA")
    spectra = read_spectra(data / "test/jurkat.mgf.gz")
    seconds = len(spectra) // SPECTRA_A_CYCLE
    spectra = spectra[: seconds * SPECTRA_A_CYCLE]
    surveys = [survey(spectra, second, seconds) for second in range(seconds)]
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [f"--output={scratch}/rows.tsv", f"--peptides={scratch}/peptides.tsv"]

        def measure(name: str, arguments: list[object], compares: bool) -> None:
            plain = cost("sequence", *arguments, *outputs) if compares else None
            it = cost("sequence", *arguments, *outputs, "--quantify")
            ratio = f"{it.cpu_seconds / plain.cpu_seconds:.2f}" if plain else ""
            rows.append([name, f"{it.cpu_seconds:.1f} s", ratio, f"{it.megabytes:.0f} MB"])

        measure("hek293, default search", [*sorted(data.glob("quant/areas/hek293_*"))], True)
        for count in (20_000, 200_000):
            run = Path(scratch, "run.mzXML")
            write_run(run, spectra, surveys, count)
            name = f"{count:,} simulated, `--preset fast --beam 1`"
            measure(name, [run, "--preset=fast", "--beam=1"], count == 20_000)
    header = ["run", "CPU time", "relative to no `--quantify`", "peak memory"]
    publish(PAGE, "cost", table(header, rows))


if __name__ == "__main__":
    main()
