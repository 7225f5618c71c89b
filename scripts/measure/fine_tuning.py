"""Measures what fine-tuning on a stored run gains, costs and takes, and rewrites the table in
docs/methods/training.md.
"""

import gzip
import json
import os
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.measure.figures import publish, run, setting, table, trained

# The first is of the run's own kind, and the others show what is forgotten.
TESTS = ["jurkat", "massive-kb", "hla", "tof"]
NAIVE_STEPS = "2000"


def write_run(labelled: Path, path: Path) -> None:
    """Every third spectrum, without its label."""
    with gzip.open(labelled, "rt") as file:
        text = "".join(f"BEGIN IONS{entry}" for entry in file.read().split("BEGIN IONS")[1::3])
    path.write_text(re.sub(r"(?m)^SEQ=.*\n", "", text))


def figures(model: str | Path) -> list[str]:
    tests = [setting("NOVOSTREAM_DATA") / f"test/{name}.mgf.gz" for name in TESTS]
    scores = json.loads(
        run(setting("NOVOSTREAM_BIN"), "evaluate", *tests, "--json", "--model", model)
    )
    recalls = [f"{file['peptide_recall']:.3f}" for file in scores["files"]]
    return [*recalls, f"{scores['files'][0]['peptide_calibration_error']:.3f}"]


def cells(start: str | Path, inputs: list[Path]) -> list[str]:
    """Of the model that is fine-tuned on the inputs. With none, of the starting model itself."""
    if not inputs:
        return ["", "", *figures(start)]
    with tempfile.TemporaryDirectory() as scratch:
        model, log = Path(scratch, "model"), Path(scratch, "log")
        command = [setting("NOVOSTREAM_TRAIN_BIN"), *inputs, "--from", start, "-o", model]
        with log.open("w") as errors:
            trainer = subprocess.Popen([*map(str, command)], stderr=errors)
            _, status, usage = os.wait4(trainer.pid, 0)
        if status:
            raise SystemExit(f"error: fine-tuning {start} failed:\n{log.read_text()}")
        training = json.loads((model / "manifest.json").read_text())["training"][-1]
        labels = sum(count for _, count in training["data"])
        return [f"{labels:,}", f"{usage.ru_utime + usage.ru_stime:.0f}", *figures(model)]


def main(scratch: Path) -> None:
    data = setting("NOVOSTREAM_DATA")
    jurkat, proteins = data / "train/jurkat.mgf.gz", data / "fasta/human.fasta.gz"
    others = sorted(set(data.glob("train/*.mgf.gz")) - {jurkat})
    naive = trained(setting("TRIAL_MODELS") / "without-jurkat", *others, "--steps", NAIVE_STEPS)
    bare, stored = scratch / "run.mgf", scratch / "run.novo"
    write_run(jurkat, bare)
    search = ["sequence", str(bare), "--fasta", str(proteins), "--model", str(naive)]
    run(setting("NOVOSTREAM_BIN"), *search, "-o", stored)

    trials: list[tuple[str | Path, str, list[Path]]] = [
        (naive, "nothing", []),
        (naive, "its own four sets again", others),
        (naive, "the stored run", [stored]),
        ("default", "nothing", []),
        ("default", "the stored run", [stored]),
    ]
    with ThreadPoolExecutor(len(trials)) as pool:
        measured = pool.map(lambda trial: cells(trial[0], trial[2]), trials)
    rows = [
        ["never saw jurkat" if start == naive else "`default`", name, *own]
        for (start, name, _), own in zip(trials, measured, strict=True)
    ]
    header = ["starting model", "fine-tuned on", "labels", "CPU seconds", *TESTS]
    publish("methods/training.md", "fine-tuning", table([*header, "calibration error"], rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
