"""Refits src/identify/weights.json on the training spectra. Run it as `make explanation-weights`.

Each set of spectra meets a database that holds its peptides, their relatives, or neither. The
weights of the cases make the prior: about 3% of the spectra are one substitution from the
database, and a fifth are not in it at all.
"""

import gzip
import hashlib
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.measure.figures import DOCS, TOOLS, run, setting
from scripts.measure.judging import letters, read_labelled, read_proteins

HUMAN_SETS = ["jurkat", "velos", "mixed"]
# The model has not seen the held-out peptides. They are too few alone, so some others join them.
HELD_OUT_PERCENT, TAKEN_PERCENT = 8, 24
PLANTED_SHARE = 0.3


def cut(sets: list[str], percent: int, path: Path) -> Path:
    with path.open("w") as out:
        for name in sets:
            source = setting("NOVOSTREAM_DATA") / f"train/{name}.mgf.gz"
            for entry in gzip.decompress(source.read_bytes()).decode().split("END IONS\n")[:-1]:
                digest = hashlib.sha256(
                    letters(re.findall(r"SEQ=(\S+)", entry)[0]).encode()
                ).digest()
                if int.from_bytes(digest[:8]) % 100 < percent:
                    out.write(entry + "END IONS\n")
    return path


def write_half(fasta: Path, path: Path, seed: int) -> Path:
    entries = ("\n" + gzip.decompress(fasta.read_bytes()).decode()).split("\n>")[1:]
    kept = random.Random(seed).sample(entries, len(entries) // 2)
    path.write_text("".join(f">{entry}\n" for entry in kept))
    return path


def write_swapped(spectra: Path, fasta: Path, path: Path) -> Path:
    """Each peptide becomes a relative of its own mass, which a real database holds too seldom."""
    generator, text = random.Random(0), "\n".join(read_proteins(fasta)).replace("I", "L")
    for label in sorted({letters(spectrum.peptide) for spectrum in read_labelled(spectra)}):
        peptide = label.replace("I", "L")
        residues, at = list(peptide), generator.randrange(len(peptide) - 4)
        other = at + generator.randint(1, 3)
        residues[at], residues[other] = residues[other], residues[at]
        text = text.replace(peptide, "".join(residues))
    path.write_text("".join(f">p{number}\n{each}\n" for number, each in enumerate(text.split())))
    return path


def main(scratch: Path) -> None:
    fitter, model = sys.argv[1:]
    fasta = setting("NOVOSTREAM_DATA") / "fasta"
    human = fasta / "human.fasta.gz"
    spectra = cut(HUMAN_SETS, TAKEN_PERCENT, scratch / "human.mgf")
    held_out = cut(HUMAN_SETS, HELD_OUT_PERCENT, scratch / "held-out.mgf")
    planted = scratch / "planted.fasta"
    plant = [TOOLS / "plant_variants.py", "plant", spectra, human, planted]
    run(sys.executable, *map(str, plant), "--share", str(PLANTED_SHARE))
    sets: list[object] = [
        *(spectra, planted, 1.0, 0.15),
        *(spectra, write_half(human, scratch / "half.fasta", seed=0), 0.3, 0.3),
        *(cut(["hamster", "bacteria"], TAKEN_PERCENT, scratch / "other.mgf"), human, 0.3, 0.3),
        *(held_out, write_swapped(held_out, human, scratch / "swapped.fasta"), 0.0, 0.01),
        *(held_out, fasta / "ecoli.fasta.gz", 0.2, 0.2),
    ]
    fitted = subprocess.run([fitter, model, *map(str, sets)], stdout=subprocess.PIPE, check=True)
    (DOCS.parent / "src/identify/weights.json").write_bytes(fitted.stdout)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
