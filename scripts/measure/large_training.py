"""Kills and resumes a training on a million simulated spectra, and on a hundredth of them. Rewrites
the table in docs/methods/training.md. It reads Linux's /proc.
"""

import random
import re
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from statistics import mean

from scripts.measure.figures import publish, setting, table
from scripts.measure.training_cost import cpu_seconds

SIZES = [10_000, 1_000_000]
FLAGS = ["--from", "default", "--steps", "100", "--ranker-steps", "40", "--threads", "4"]
PROTON, WATER = 1.007276, 18.010565
# Ten amino acids give far more than a million peptides.
RESIDUES = {
    "G": 57.02146, "A": 71.03711, "S": 87.03203, "P": 97.05276, "V": 99.06841,
    "T": 101.04768, "L": 113.08406, "K": 128.09496, "E": 129.04259, "F": 147.06841,
}  # fmt: skip


@dataclass
class Start:
    """One start of the trainer."""

    seconds_to_first_checkpoint: float = 0.0
    megabytes: float = 0.0
    # At each look while the ranker's first batches are made, how many loaders were at work. Later
    # they are ahead of the training, and sleep.
    busy_loaders: list[int] = field(default_factory=list)


def write_spectra(path: Path, count: int) -> None:
    """Random peptides of 7 to 12 residues, each with its y ions and its first two b ions."""
    chance = random.Random(0)
    with path.open("w") as out:
        for _ in range(count):
            peptide = "".join(chance.choices(list(RESIDUES), k=chance.randint(6, 11))) + "K"
            *prefixes, whole = accumulate(RESIDUES[letter] for letter in peptide)
            ions = sorted([*prefixes[:2], *(whole + WATER - prefix for prefix in prefixes)])
            peaks = "".join(f"{ion + PROTON:.4f} 100\n" for ion in ions)
            precursor = f"PEPMASS={(whole + WATER) / 2 + PROTON:.5f}\nCHARGE=2+"
            out.write(f"BEGIN IONS\n{precursor}\nSEQ={peptide}\n{peaks}END IONS\n")


def watch(process: int, start: Start, in_ranker: threading.Event, ended: threading.Event) -> None:
    """A thread that waits for a lock sleeps. One that waits only for a core is in state R."""
    while not ended.wait(0.02):
        # A thread, or the whole process, may end at any moment.
        with suppress(OSError):
            if peak := re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process}/status").read_text()):
                start.megabytes = int(peak[1]) * 1024 / 1e6
            if in_ranker.is_set():
                states = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/stat")]
                start.busy_loaders.append(sum("(loader) R" in state for state in states))


def train(spectra: Path, kill_at: str | None) -> Start:
    command = [setting("NOVOSTREAM_TRAIN_BIN"), spectra, "-o", spectra.with_name("model")]
    start, in_ranker, ended, line = Start(), threading.Event(), threading.Event(), ""
    with subprocess.Popen([*map(str, command), *FLAGS], stderr=subprocess.PIPE, text=True) as child:
        threading.Thread(target=watch, args=(child.pid, start, in_ranker, ended)).start()
        for line in child.stderr or []:
            if re.search(r"\d+/\d+ after", line) and not start.seconds_to_first_checkpoint:
                start.seconds_to_first_checkpoint = cpu_seconds(child.pid)
            if line.startswith("step network 100/"):
                in_ranker.set()
            elif line.startswith("ranker 10/"):
                in_ranker.clear()
            if kill_at and line.startswith(kill_at):
                time.sleep(0.1)
                child.kill()
                break
        ended.set()
    if not start.seconds_to_first_checkpoint or (child.returncode and not kill_at):
        raise SystemExit(f"error: the training failed: {line}")
    return start


def column(count: int) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        spectra = Path(scratch, "spectra.mgf")
        write_spectra(spectra, count)
        first = train(spectra, kill_at="step network 10/")
        store_megabytes = Path(scratch, "model.checkpoint-spectra").stat().st_size / 1e6
        resumed = train(spectra, kill_at=None)
    return [
        *(f"{start.seconds_to_first_checkpoint:.1f}" for start in (first, resumed)),
        *(f"{start.megabytes:.0f}" for start in (first, resumed)),
        f"{store_megabytes:.0f}",
        f"{mean(filter(None, resumed.busy_loaders)):.1f}",
    ]


if __name__ == "__main__":
    names = [
        "CPU seconds from the start to the first checkpoint",
        "CPU seconds from the resume to the next checkpoint",
        "peak memory until the kill, MB",
        "peak memory from the resume to the finished model, MB",
        "the store on disk, MB",
        "loaders at work at once, of 3",
    ]
    rows = zip(names, *map(column, SIZES), strict=True)
    header = ["", *(f"{size:,} spectra" for size in SIZES)]
    publish("methods/training.md", "large-training", table(header, rows))
