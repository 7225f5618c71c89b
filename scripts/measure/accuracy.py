"""Takes the figures and plots of docs/methods/accuracy.md, and rewrites them: `make accuracy`."""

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

from matplotlib.figure import Figure

from scripts.measure.figures import DOCS, publish, run, score, setting, table
from scripts.measure.judging import is_right, letters, read_labelled

PAGE = "methods/accuracy.md"
PLAIN_SETS = ["jurkat", "massive-kb", "bacterium", "hla", "tof"]
HIGH_RESOLUTION_SETS: dict[str, list[str]] = {name: [] for name in PLAIN_SETS} | {
    "phospho": ["--variable-mod", "Phospho"],
    "tmt": ["--fixed-mod", "TMT6plex"],
}
PRESETS = ["fast", "default", "thorough"]
LENGTHS = [(0, 7), (8, 11), (12, 15), (16, 19), (20, 23), (24, 27), (28, 99)]
COLUMNS = {
    "peptide_recall": "peptide recall",
    "peptide_recall_at_95": "peptide recall at 95% precision",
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


def title_of(name: str) -> str:
    flags = " ".join(HIGH_RESOLUTION_SETS[name])
    return f"{name}, `{flags}`" if flags else name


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
    cases = [(title_of(name), name, flags) for name, flags in HIGH_RESOLUTION_SETS.items()]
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
    publish(PAGE, "recall", table(["test set", "spectra", *COLUMNS.values()], rows))


def fdr_table(binary: Path, scratch: Path) -> None:
    def measure(name: str, preset: str) -> tuple[int, int, float]:
        """How many peptides the cut keeps, how many are wrong, and the calibration error."""
        flags = [*HIGH_RESOLUTION_SETS[name], "--preset", preset, "-o", str(scratch / "out.tsv")]
        run(binary, "sequence", test_set(name), *flags)
        error = score(test_set(name), scratch / "out.tsv")["peptide_calibration_error"]
        run(binary, "sequence", test_set(name), "--fdr", "0.05", *flags)
        figures = score(test_set(name), scratch / "out.tsv")
        kept = int(figures["answered"])
        return kept, kept - round(figures["peptide_recall"] * figures["spectra"]), error

    def cell(kept: int, wrong: int) -> str:
        return f"{wrong} wrong of {kept:,} ({wrong / max(kept, 1):.1%})"

    results = {name: [measure(name, preset) for preset in PRESETS] for name in HIGH_RESOLUTION_SETS}
    rows = [
        [name, *(cell(kept, wrong) for kept, wrong, _ in each)] for name, each in results.items()
    ]
    totals = [
        cell(sum(result[0] for result in column), sum(result[1] for result in column))
        for column in zip(*results.values(), strict=True)
    ]
    header = ["test set", *(f"`{preset}`" for preset in PRESETS)]
    publish(PAGE, "fdr", table(header, [*rows, ["all", *totals]]))
    rows = [[name, *(f"{error:.3f}" for _, _, error in each)] for name, each in results.items()]
    publish(PAGE, "calibration", table(header, rows))


def length_table(binary: Path) -> None:
    results = []
    for name in PLAIN_SETS[:3]:
        labels = [spectrum.peptide for spectrum in read_labelled(test_set(name))]
        rows = csv.DictReader(run(binary, "sequence", test_set(name)).splitlines(), delimiter="\t")
        for label, row in zip(labels, rows, strict=True):
            results.append((len(letters(label)), is_right(label, row["peptidoform"])))
    groups = [
        [right for length, right in results if low <= length <= high] for low, high in LENGTHS
    ]
    titles = ["up to 7", *(f"{low} to {high}" for low, high in LENGTHS[1:-1]), "28 or more"]
    counts = ["spectra", *(f"{len(group):,}" for group in groups)]
    recalls = ["peptide recall", *(f"{sum(group) / max(len(group), 1):.2f}" for group in groups)]
    publish(PAGE, "length", table(["residues", *titles], [counts, recalls]))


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
    publish(PAGE, "engines", table(["model", *PLAIN_SETS[:2]], rows))


def stress_table(binary: Path) -> None:
    def row(title: str, flags: list[str]) -> list[str]:
        findings = json.loads(run(binary, "evaluate", test_set("massive-kb"), "--json", *flags))
        figures = findings["stress_tests"][0] if flags else findings
        return [title, f"{figures['peptide_recall']:.3f}", f"{figures['confident_share']:.1%}"]

    rows = [row("unchanged", []), *(row(title, flags) for title, flags in STRESS_TESTS.items())]
    publish(
        PAGE,
        "stress",
        table(
            ["change to the spectra", "peptide recall", "spectra with a confidence above 0.5"], rows
        ),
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
    figure.savefig(DOCS / "methods/accuracy.png", dpi=90)


def main() -> None:
    binary = setting("NOVOSTREAM_BIN")
    with tempfile.TemporaryDirectory() as scratch:
        main_table(binary, Path(scratch))
        fdr_table(binary, Path(scratch))
    length_table(binary)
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
    publish(PAGE, "ablation", run(*bench, *map(test_set, PLAIN_SETS)))


if __name__ == "__main__":
    main()
