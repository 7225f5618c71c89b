"""Trains each architecture for the same time on the same data, and rewrites the table in
docs/methods/training.md.
"""

import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.measure.figures import publish, score, setting, table
from scripts.measure.training_cost import train

SECONDS = 150
VARIANTS = [
    "pointnovo-tied",
    "pointnovo",
    "pointnovo --lstm",
    "deepnovo-v2",
    "smsnet --width 64",
    "deepnovo --width 64",
    "deepnovo-dia --width 64",
]
STEP_NETWORKS = ("site.", "step.", "choice.", "forward.", "backward.", "encoder.", "decoder.")


def weights(model: Path) -> int:
    """Of the step network alone, from the header of the safetensors file."""
    with (model / "weights.safetensors").open("rb") as file:
        arrays = json.loads(file.read(int.from_bytes(file.read(8), "little")))
    spans = (arrays[name]["data_offsets"] for name in arrays if name.startswith(STEP_NETWORKS))
    return sum((end - start) // 4 for start, end in spans)


def sequencing_seconds(labelled: Path, model: Path, results: Path) -> float:
    command = [setting("NOVOSTREAM_BIN"), "sequence", labelled, "--model", model, "-qo", results]
    _, status, usage = os.wait4(subprocess.Popen([*map(str, command), "--threads", "1"]).pid, 0)
    if status:
        raise SystemExit(f"error: {model.name} failed on {labelled.name}")
    return usage.ru_utime + usage.ru_stime


def row(variant: str) -> list[str]:
    """One that an earlier run finished is kept, so that the comparison can be cut off."""
    data, model = setting("NOVOSTREAM_DATA"), setting("TRIAL_MODELS") / variant.replace(" ", "")
    kept = model / "comparison.json"
    if kept.exists():
        return list(json.loads(kept.read_text()))
    flags = [str(data / "train"), "--ranker-steps", "0", "--architecture", *variant.split()]
    with tempfile.TemporaryDirectory() as scratch:
        trial = train(Path(scratch, "trial"), [*flags, "--steps", "1000"], stop_after=80)
        cost = train(model, [*flags, "--steps", str(int(SECONDS * trial.steps / trial.seconds))])
        recalls, spectra, seconds = [], 0.0, 0.0
        for labelled in (data / "test/jurkat.mgf.gz", data / "test/massive-kb.mgf.gz"):
            seconds += sequencing_seconds(labelled, model, Path(scratch, "out.tsv"))
            figures = score(labelled, Path(scratch, "out.tsv"))
            recalls.append(f"{figures['peptide_recall']:.3f} / {figures['residue_recall']:.3f}")
            spectra += figures["spectra"]
    sizes = [f"{weights(model):,}", f"{cost.steps:,}", f"{cost.seconds:.0f}"]
    cells = [f"`{variant}`", *sizes, *recalls, f"{spectra / seconds:.0f}"]
    kept.write_text(json.dumps(cells))
    return cells


if __name__ == "__main__":
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        # The slow ones start first.
        rows = list(pool.map(row, VARIANTS[::-1]))[::-1]
    header = ["`--architecture`", "weights", "updates", "seconds", "jurkat", "massive-kb"]
    publish("methods/training.md", "architectures", table([*header, "spectra/s"], rows))
