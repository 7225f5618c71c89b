"""Watches a training through its progress lines, and reads its cost from Linux's /proc.

Times are CPU times, which depend far less on what else the machine does.
"""

import os
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from figures import setting


@dataclass
class Cost:
    """Of the step network's updates, with their validations and checkpoints."""

    steps: int = 0
    seconds: float = 0.0
    megabytes: float = 0.0
    """What they add to the process's peak memory."""


def cpu_seconds(process: int) -> float:
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def train(folder: Path, arguments: Sequence[str | Path], stop_after: int | None = None) -> Cost:
    """With `stop_after`, the training is killed once it has made that many updates."""
    command = [setting("NOVOSTREAM_TRAIN_BIN"), *arguments, "--restart", "-o", folder]
    cost, before, line = Cost(), (0.0, 0.0), ""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as trainer:
        for line in trainer.stderr or []:
            if line.startswith("precursor prior"):
                before = cpu_seconds(trainer.pid), peak_megabytes(trainer.pid)
            elif progress := re.match(r"step network (\d+)/", line):
                seconds, megabytes = cpu_seconds(trainer.pid), peak_megabytes(trainer.pid)
                cost = Cost(int(progress[1]), seconds - before[0], megabytes - before[1])
                if stop_after and cost.steps >= stop_after:
                    trainer.kill()
                    return cost
    if trainer.returncode:
        raise SystemExit(f"error: training {folder.name} failed: {line}")
    return cost
