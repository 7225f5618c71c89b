#!/usr/bin/env python3
"""Times the product beside its peers, and rewrites docs/performance.md's tables: `make bench`.

A machine's speed drifts, so the contenders take turns, and each is credited with its median round.
"""

import gzip
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from figures import TOOLS, publish, run, score, setting, table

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
    publish("performance.md", "rates", table(["on jurkat, with two threads", "spectra/s"], rows))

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
    publish("performance.md", "ratios", table(["ratio", "measured"], rows))


def presets(scratch: Path) -> None:
    def recall(preset: str, spectra: str) -> str:
        run(
            setting("NOVOSTREAM_BIN"),
            "sequence",
            test_set(spectra),
            "--preset",
            preset,
            "-o",
            scratch / "out.tsv",
        )
        return f"{score(test_set(spectra), scratch / 'out.tsv')['peptide_recall']:.3f}"

    sizes = {"fast": SPECTRA, "default": SPECTRA, "thorough": 1}
    rates = race(
        {
            name: product(scratch, "NOVOSTREAM_BIN", "jurkat", f"--preset {name}", sizes[name])
            for name in sizes
        }
    )
    sets = ["jurkat", "massive-kb", "bacterium"]
    rows = [
        [
            f"`{name}`",
            f"{rate / rates['default']:.2f}",
            *(recall(name, spectra) for spectra in sets),
        ]
        for name, rate in rates.items()
    ]
    publish(
        "performance.md",
        "presets",
        table(["preset", "speed", *(f"recall, {name}" for name in sets)], rows),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        against_peers(Path(folder))
        presets(Path(folder))
