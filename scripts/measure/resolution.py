"""The cost of a training step against DeepNovo's bin width, beside PointNovo's, which has no bins.
Rewrites the plot and its table in docs/methods/training.md.
"""

import tempfile
from pathlib import Path

from matplotlib.figure import Figure

from scripts.measure.figures import DOCS, publish, setting, table
from scripts.measure.training_cost import train, update_megabytes

BIN_WIDTHS = ["0.1", "0.01", "0.002"]


def cost(*network: str) -> tuple[float, float]:
    """Milliseconds and megabytes."""
    flags = [str(setting("NOVOSTREAM_DATA") / "train/bacteria.mgf.gz"), "--steps", "1000"]
    with tempfile.TemporaryDirectory() as scratch:
        folder, flags = Path(scratch, "model"), [*flags, "--architecture", *network]
        taken = train(folder, flags, stop_after=120)
        return 1000 * taken.seconds / taken.steps, update_megabytes(folder, flags)


def main() -> None:
    pointnovo = cost("pointnovo", "--lstm")
    deepnovo = [cost("deepnovo", "--width", "64", "--bin-width", width) for width in BIN_WIDTHS]
    bins = [1 / float(width) for width in BIN_WIDTHS]
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    for at, (axes, unit) in enumerate(zip(figure.subplots(1, 2), ("ms", "MB"), strict=True)):
        axes.plot(bins, [each[at] for each in deepnovo], "o-", label="deepnovo --width 64")
        axes.axhline(pointnovo[at], color="C1", linestyle="--", label="pointnovo --lstm (no bins)")
        axes.set(xticks=bins, xticklabels=BIN_WIDTHS, ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.set(xlabel="bin width, Da (spaced by bins per Da)")
        axes.set(ylabel=f"{('CPU time', 'memory')[at]} of an update, {unit}")
    figure.axes[0].legend(loc="lower right")
    figure.savefig(DOCS / "methods/resolution.png", dpi=100)

    names = [f"`deepnovo --width 64 --bin-width {width}`" for width in BIN_WIDTHS]
    costs = zip(["`pointnovo --lstm`", *names], [pointnovo, *deepnovo], strict=True)
    rows = [[name, f"{time:.0f}", f"{memory:.0f}"] for name, (time, memory) in costs]
    publish("methods/training.md", "resolution", table(["`--architecture`", "ms", "MB"], rows))


if __name__ == "__main__":
    main()
