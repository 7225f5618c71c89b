"""Watches a training through its progress lines, and reads its cost from Linux's /proc.

Times are CPU times, which depend far less on what else the machine does.
"""

import os
import re
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scripts.measure.figures import setting


@dataclass
class Cost:
    """Of the step network's updates, with their validations and checkpoints."""

    steps: int = 0
    seconds: float = 0.0


def cpu_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def train(folder: Path, arguments: Sequence[str | Path], stop_after: int | None = None) -> Cost:
    """With `stop_after`, the training is killed once it has made that many updates."""
    command = [setting("NOVOSTREAM_TRAIN_BIN"), *arguments, "--restart", "-o", folder]
    cost, before, line = Cost(), 0.0, ""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as trainer:
        for line in trainer.stderr or []:
            if line.startswith("precursor prior"):
                before = cpu_seconds(trainer.pid)
            elif progress := re.match(r"step network (\d+)/", line):
                cost = Cost(int(progress[1]), cpu_seconds(trainer.pid) - before)
                if stop_after and cost.steps >= stop_after:
                    trainer.kill()
                    return cost
    if trainer.returncode:
        raise SystemExit(f"error: training {folder.name} failed: {line}")
    return cost


def update_megabytes(folder: Path, arguments: Sequence[str | Path]) -> float:
    """What an update takes and gives back: the range of the resident memory between two
    validations, whose batches are larger.
    """
    command = [setting("NOVOSTREAM_TRAIN_BIN"), *arguments, "--restart", "-o", folder]
    # Otherwise glibc keeps what is freed.
    environment = os.environ | {"MALLOC_MMAP_THRESHOLD_": "65536"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as trainer:
        validated = (time.monotonic() for line in trainer.stderr or [] if "step network" in line)
        first, second = next(validated), next(validated)
        pages = []
        while time.monotonic() < second + (second - first) / 2:
            pages.append(int(Path(f"/proc/{trainer.pid}/statm").read_text().split()[1]))
            time.sleep(0.001)
        trainer.kill()
    return (max(pages) - min(pages)) * os.sysconf("SC_PAGE_SIZE") / 1e6
