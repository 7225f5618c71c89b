#!/usr/bin/env python3
"""Takes every figure and plot of docs/accuracy.md, and rewrites them there: `make accuracy`."""

import csv
import json
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from figures import DOCS, publish, run, score, setting, table
from matplotlib.figure import Figure

PLAIN_SETS = ["jurkat", "massive-kb", "bacterium", "hla", "tof"]
COLUMNS = {
    "peptide_recall": "peptide recall",
    "peptide_recall_at_95": "at 95% precision",
    "residue_precision": "residue precision",
    "residue_recall": "residue recall",
    "peptide_calibration_error": "peptide calibration error",
    "residue_calibration_error": "residue calibration error",
}
STRESS_TESTS = {
    "each peak shifted at random by up to 10 ppm": ["--peak-shift", "10"],
    "every fragment 20 ppm too high": ["--fragment-offset", "20"],
    "every fragment 20 ppm too low": ["--fragment-offset=-20"],
    "charges removed": ["--no-charges"],
    "random peaks": ["--random-peaks"],
    "another spectrum's precursor": ["--wrong-precursor"],
}


def test_set(name: str) -> Path:
    return setting("NOVOSTREAM_DATA") / (
        "ion-trap/test.mgf.gz" if name == "ion-trap" else f"test/{name}.mgf.gz"
    )


@contextmanager
def server(binary: Path, log: Path) -> Iterator[str]:
    command = [str(binary), "serve", "--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as process:
        try:
            while not (found := re.search(r'"listening".*?"address":"([^"]+)"', log.read_text())):
                if process.poll() is not None:
                    raise SystemExit(log.read_text())
                time.sleep(0.1)
            yield found[1]
        finally:
            process.terminate()


def main_table(binary: Path, scratch: Path) -> None:
    cases: list[tuple[str, str, list[str]]] = [(name, name, []) for name in PLAIN_SETS]
    cases.append(("phospho, `--variable-mod Phospho`", "phospho", ["--variable-mod", "Phospho"]))
    cases.append(("ion-trap, `--model ion-trap`", "ion-trap", ["--model", "ion-trap"]))
    cases += [
        (f"{name}, `--model pointnovo`", name, ["--model", "pointnovo"]) for name in PLAIN_SETS[:2]
    ]
    rows = []
    with server(binary, scratch / "server.log") as address:
        for title, name, flags in cases:
            run(
                binary,
                "sequence",
                test_set(name),
                "--server",
                address,
                "-o",
                scratch / "out.tsv",
                *flags,
            )
            figures = score(test_set(name), scratch / "out.tsv")
            rows.append(
                [title, f"{figures['spectra']:,}", *(f"{figures[key]:.3f}" for key in COLUMNS)]
            )
    publish("accuracy.md", "recall", table(["test set", "spectra", *COLUMNS.values()], rows))


def fdr_table(binary: Path, scratch: Path) -> None:
    rows = []
    for name in PLAIN_SETS:
        run(binary, "sequence", test_set(name), "--fdr", "0.05", "-o", scratch / "out.tsv")
        figures = score(test_set(name), scratch / "out.tsv")
        wrong = figures["answered"] - round(figures["peptide_recall"] * figures["spectra"])
        rows.append(
            [name, f"{figures['answered']}", f"{wrong} ({wrong / max(figures['answered'], 1):.1%})"]
        )
    publish("accuracy.md", "fdr", table(["test set", "peptides kept", "wrong"], rows))


def engine_table(binary: Path) -> None:
    def peptides(name: str, model: str, engine: str) -> list[str]:
        output = run(binary, "sequence", test_set(name), "--model", model, "--engine", engine)
        return [row["peptidoform"] for row in csv.DictReader(output.splitlines(), delimiter="\t")]

    def agreement(name: str, model: str) -> str:
        pairs = list(
            zip(peptides(name, model, "native"), peptides(name, model, "torch"), strict=True)
        )
        return f"{sum(first == second for first, second in pairs):,} of {len(pairs):,}"

    rows = [
        [f"`{model}`", *(agreement(name, model) for name in PLAIN_SETS[:2])]
        for model in ("default", "pointnovo")
    ]
    publish("accuracy.md", "engines", table(["model", *PLAIN_SETS[:2]], rows))


def stress_table(binary: Path) -> None:
    def row(title: str, flags: list[str]) -> list[str]:
        findings = json.loads(run(binary, "evaluate", test_set("massive-kb"), "--json", *flags))
        figures = findings["stress_tests"][0] if flags else findings
        return [title, f"{figures['peptide_recall']:.3f}", f"{figures['confident_share']:.1%}"]

    rows = [row("unchanged", []), *(row(title, flags) for title, flags in STRESS_TESTS.items())]
    publish(
        "accuracy.md",
        "stress",
        table(["massive-kb", "peptide recall", "confidence above 0.5"], rows),
    )


def plot(binary: Path) -> None:
    findings: dict[str, Any] = {
        name: json.loads(run(binary, "evaluate", test_set(name), "--json")) for name in PLAIN_SETS
    }
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    for level, (curves, bins) in zip(("peptide", "residue"), figure.subplots(2, 2).T, strict=True):
        bins.plot([0, 1], [0, 1], color="grey", linewidth=0.8, linestyle="--")
        for name, figures in findings.items():
            points = figures[f"{level}_curve"]
            curves.plot(
                [point["recall"] for point in points],
                [point["precision"] for point in points],
                label=name,
            )
            filled = [entry for entry in figures[f"{level}_calibration"] if entry["count"] >= 15]
            bins.plot(
                [entry["mean_confidence"] for entry in filled],
                [entry["accuracy"] for entry in filled],
                ".-",
            )
        curves.set(
            title=f"{level.title()}s",
            xlabel="recall",
            ylabel="precision",
            xlim=(0, 1),
            ylim=(0.3, 1.01),
        )
        curves.legend(frameon=False, loc="lower left")
        bins.set(xlabel="confidence", ylabel="share that is right", xlim=(0, 1), ylim=(0, 1))
    figure.savefig(DOCS / "accuracy.png", dpi=90)


def main() -> None:
    binary = setting("NOVOSTREAM_BIN")
    with tempfile.TemporaryDirectory() as scratch:
        main_table(binary, Path(scratch))
        fdr_table(binary, Path(scratch))
    stress_table(binary)
    plot(binary)
    engine_table(binary)
    bench = [
        "cargo",
        "bench",
        "--quiet",
        "--locked",
        "--features",
        "torch",
        "--bench",
        "ablation",
        "--",
    ]
    publish("accuracy.md", "ablation", run(*bench, *map(test_set, PLAIN_SETS)))


if __name__ == "__main__":
    main()
