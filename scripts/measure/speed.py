"""Times the product beside its peers, for docs/methods/performance.md: `make bench`.

A machine's speed drifts, so the contenders take turns, and each is credited with its median round.
"""

import gzip
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from scripts.measure.figures import DOCS, TOOLS, publish, run, score, setting, table

PAGE = "methods/performance.md"
ROUNDS = 3
# Enough for several seconds at the default's speed, so that the start of the process does not
# decide the rate.
SPECTRA = 9000

Timer = Callable[[], float]


def test_set(name: str) -> Path:
    return setting("NOVOSTREAM_DATA") / "test" / f"{name}.mgf.gz"


def peer(name: str, spectra: str, *flags: str) -> Timer:
    return lambda: float(
        run(sys.executable, TOOLS / "peer_speed.py", name, test_set(spectra), *flags).split()[-1]
    )


def product(
    scratch: Path, build: str, spectra: str, flags: str = "", wanted: int = SPECTRA
) -> Timer:
    count = gzip.decompress(test_set(spectra).read_bytes()).count(b"BEGIN IONS")
    inputs = [test_set(spectra)] * max(1, round(wanted / count))
    threads = [] if "--threads" in flags else ["--threads", "2"]

    def rate() -> float:
        start = time.perf_counter()
        run(
            setting(build), "sequence", *inputs, "-o", scratch / "out.tsv", *threads, *flags.split()
        )
        return count * len(inputs) / (time.perf_counter() - start)

    return rate


def race(timers: dict[str, Timer]) -> dict[str, float]:
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS)]
    return {name: statistics.median(rates[name] for rates in rounds) for name in timers}


def against_peers(scratch: Path) -> None:
    plain, torch = "NOVOSTREAM_BIN", "NOVOSTREAM_TORCH_BIN"
    timers = {
        "peer: `dense`": peer("dense", "jurkat"),
        "peer: `casanovo --beams 1`": peer("casanovo", "jurkat", "--beams", "1"),
        "default": product(scratch, plain, "jurkat"),
        "default, built with `torch`": product(scratch, torch, "jurkat", "--engine native"),
        "default, one thread": product(scratch, plain, "jurkat", "--threads 1", SPECTRA // 2),
        "default, on bacterium": product(scratch, plain, "bacterium", "", SPECTRA // 2),
        "peer: `dense`, on bacterium": peer("dense", "bacterium"),
        "`--model pointnovo`": product(scratch, plain, "jurkat", "--model pointnovo", 1),
        "`--engine torch`": product(scratch, torch, "jurkat", "--engine torch", 1),
        "`--engine torch --max-batch 1`": product(
            scratch, torch, "jurkat", "--engine torch --max-batch 1", 1
        ),
    }
    rates = race(timers)
    rows = [[name, f"{rate:,.0f}" if rate > 20 else f"{rate:.1f}"] for name, rate in rates.items()]
    publish(
        PAGE,
        "rates",
        table(["program, on jurkat with two threads unless stated", "spectra/s"], rows),
    )

    dense, casanovo, default, with_torch, single, bacterium, _, pointnovo, batched, unbatched = (
        rates.values()
    )
    ratios = [
        ("default / `dense`", default / dense),
        ("default / `casanovo --beams 1`", default / casanovo),
        ("built with `torch` / `dense`", with_torch / dense),
        ("built with `torch` / `casanovo --beams 1`", with_torch / casanovo),
        ("bacterium / jurkat", bacterium / default),
        ("two threads / one", default / single),
        ("`pointnovo` / `dense`", pointnovo / dense),
        ("torch engine, full batches / one spectrum a batch", batched / unbatched),
    ]
    rows = [[name, f"{ratio:.3g}"] for name, ratio in ratios]
    publish(PAGE, "ratios", table(["one rate / another", "ratio"], rows))


def presets(scratch: Path) -> None:
    """Each preset's rate and recall, beside the build that RELEASE_BIN names, if any."""
    contenders = {
        f"`{name}`": ("NOVOSTREAM_BIN", f"--preset {name}")
        for name in ("fast", "default", "thorough")
    }
    if os.environ.get("RELEASE_BIN"):
        # The binary of release 0.2.0 calls itself 0.1.0, so its version is no name for it.
        contenders["the release before"] = ("RELEASE_BIN", "")

    def recall(name: str, spectra: str) -> float:
        build, flags = contenders[name]
        run(
            setting(build), "sequence", test_set(spectra), *flags.split(), "-o", scratch / "out.tsv"
        )
        return score(test_set(spectra), scratch / "out.tsv")["peptide_recall"]

    def rates_on(spectra: str, wanted: int) -> dict[str, float]:
        return race(
            {
                name: product(
                    scratch, build, spectra, flags, wanted // (3 if "thorough" in name else 1)
                )
                for name, (build, flags) in contenders.items()
            }
        )

    rates = {
        "jurkat": rates_on("jurkat", SPECTRA // 2),
        "bacterium": rates_on("bacterium", SPECTRA // 4),
    }
    sets = ["jurkat", "massive-kb", "bacterium"]
    recalls = {spectra: {name: recall(name, spectra) for name in contenders} for spectra in sets}
    header = [
        "preset",
        *(f"spectra/s, {name}" for name in rates),
        *(f"recall, {name}" for name in sets),
    ]
    rows = [
        [
            name,
            *(f"{rates[on][name]:,.0f}" for on in rates),
            *(f"{recalls[on][name]:.3f}" for on in sets),
        ]
        for name in contenders
    ]
    publish("methods/accuracy.md", "presets", table(header, rows))
    plot_presets(rates, recalls)


def plot_presets(rates: dict[str, dict[str, float]], recalls: dict[str, dict[str, float]]) -> None:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for spectra, by_name in rates.items():
        points = {name.strip("`"): (rate, recalls[spectra][name]) for name, rate in by_name.items()}
        line = axes.plot(*zip(*list(points.values())[:3], strict=True), "o-", label=spectra)[0]
        for name, point in points.items():
            axes.plot(*point, "o" if " " not in name else "x", color=line.get_color())
            axes.annotate(name, point, xytext=(5, 5), textcoords="offset points", fontsize=8)
    axes.set(xlabel="spectra a second, on two cores", ylabel="peptide recall", xscale="log")
    axes.set_xticks([200, 500, 1000, 2000], ["200", "500", "1,000", "2,000"])
    axes.minorticks_off()
    axes.margins(0.15)
    axes.legend(frameon=False)
    figure.savefig(DOCS / "methods/presets.png", dpi=90)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        steps = {"peers": against_peers, "presets": presets}
        for step in sys.argv[1:] or steps:
            steps[step](Path(folder))
