"""Measures storing and exporting a run, for docs/methods/performance.md."""

import os
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from scripts.measure.figures import publish, setting, table
from scripts.measure.judging import letters, lines_of, read_labelled

PAGE = "methods/performance.md"
FORMATS = ["tsv", "jsonl", "mztab", "peaks", "ssl", "mgf", "html", "peptides", "summary"]
CLONES = 20_000


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def cost(*arguments: object) -> Cost:
    started = time.monotonic()
    command = [str(setting("NOVOSTREAM_BIN")), *map(str, arguments), "--quiet"]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"error: {' '.join(command)} failed")
    return Cost(time.monotonic() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3)


def megabytes(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.1f} MB"


def exports(spectra: Path, human: Path, scratch: Path) -> str:
    stored, rows = scratch / "run.novo", []
    for name, flags in [("no database", []), ("human proteome", ["--fasta", human])]:
        search = cost("sequence", *[spectra] * 3, *flags, "-o", scratch / "out.tsv")
        cost("sequence", *[spectra] * 3, *flags, "-o", stored)
        costs = [cost("export", stored, "--format", it, "-o", scratch / "out") for it in FORMATS]
        costs.append(cost("export", stored, "--fdr=0.05", "-o", scratch / "out.tsv"))
        rows.append([name, *(f"{it.seconds / search.seconds:.2f}" for it in costs)])
    return table(["search", *FORMATS, "tsv at `--fdr 0.05`"], rows)


def growth(spectra: Path, scratch: Path) -> str:
    """Copies of one file, with the quickest search, so that storing has its largest share."""
    count, stored, rows = sum(1 for _ in read_labelled(spectra)), scratch / "run.novo", []
    for wanted in (20_000, 200_000):
        copies = -(-wanted // count)
        written = cost("sequence", *[spectra] * copies, "--preset=fast", "--beam=1", "-o", stored)
        outputs = [f"--output={scratch}/out.{ending}" for ending in ("tsv", "mztab", "mgf")]
        exported = cost("export", stored, "--fdr=0.05", *outputs, "--peptides", scratch / "p.tsv")
        cells = [f"{it.cpu_seconds:.1f} s, {it.megabytes:.0f} MB" for it in (written, exported)]
        rows.append([f"{copies * count:,}", megabytes(stored), *cells])
    return table(["spectra", "file size", "search and store", "export"], rows)


def clones(spectra: Path, scratch: Path) -> str:
    """Simulated clones, which share all but three of the peptides of 200 real spectra."""
    entries = "\n".join(lines_of(spectra)).split("END IONS")[:200]
    (run := scratch / "run.mgf").write_text("".join(entry + "END IONS\n" for entry in entries))
    peptides = sorted({letters(spectrum.peptide) for spectrum in read_labelled(run)})
    shared, own, chance = "".join(peptides[:40]), "".join(peptides[40:43]), random.Random(1)
    kept = [
        it
        for it, one in zip(entries, read_labelled(run), strict=True)
        if letters(one.peptide) in shared + own
    ]
    run.write_text("".join(entry + "END IONS\n" for entry in (kept * 200)[:200]))
    with (fasta := scratch / "clones.fasta").open("w") as out:
        for number in range(CLONES):
            other = "".join(chance.choices("ACDEFGHKLMNPQRSTVWY", k=len(own)))
            out.write(f">antibody_clone_{number:05} heavy chain\n")
            out.write(f"MK{shared}{own if number == CLONES - 1 else other}\n")
    names = [scratch / f"out.{ending}" for ending in ("html", "mztab", "tsv", "novo")]
    flags = [f"--output={name}" for name in names]
    spent = cost("sequence", run, "--fasta", fasta, *flags, "--proteins", scratch / "p.tsv")
    groups = (scratch / "p.tsv").read_text().splitlines()[1:]
    named = sum(len(group.split("\t")[0].split(";")) for group in groups)
    cells = [f"{spent.seconds:.1f} s", str(named), *map(megabytes, names)]
    return table(["time", "proteins reported", "report", "mzTab", "TSV", "stored run"], [cells])


def main() -> None:
    data = setting("NOVOSTREAM_DATA")
    spectra, human = data / "test/jurkat.mgf.gz", data / "fasta/human.fasta.gz"
    with tempfile.TemporaryDirectory() as folder:
        parts = {
            "exports": lambda: exports(spectra, human, Path(folder)),
            "growth": lambda: growth(spectra, Path(folder)),
            "clones": lambda: clones(spectra, Path(folder)),
        }
        for name in sys.argv[1:] or parts:
            publish(PAGE, name, parts[name]())


if __name__ == "__main__":
    main()
