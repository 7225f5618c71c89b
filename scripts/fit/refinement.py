"""Fits the weights of `--refine` on runs that are made from the training spectra.

Usage: fit_refinement.py TERMS_PROGRAM FOLDER. The folder keeps the runs, so delete it after any
change to the model or the search.
"""

import json
import random
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy
from numpy.typing import NDArray

from scripts.measure.figures import DOCS, run, setting
from scripts.measure.judging import letters, lines_of

WEIGHTS = DOCS.parent / "src/analysis/refine/weights.json"
# The model has seen the other peptides, so it is surer of them than it would be of a user's.
HELD_OUT_WEIGHT = 3.0
RIDGE = 3.0
RATE = 0.05

Array = NDArray[numpy.float64]
Spectrum = list[str]


def read(path: Path) -> list[Spectrum]:
    entries = "\n".join(lines_of(path)).split("BEGIN IONS\n")[1:]
    return [entry.partition("END IONS")[0].splitlines() for entry in entries]


def peptide(spectrum: Spectrum) -> str:
    return letters(next(line for line in spectrum if line.startswith("SEQ="))[4:])


def some_peptides(spectra: list[Spectrum], share: float, seed: int) -> list[Spectrum]:
    """All the spectra of some peptides, as in a run with fewer overlaps."""
    return [it for it in spectra if random.Random(f"{seed}{peptide(it)}").random() < share]


def repeated(spectra: list[Spectrum], count: int) -> list[Spectrum]:
    """The spectra of the stretches that recur most, as in a run of a few proteins."""
    of_stretch: dict[str, set[int]] = {}
    for number, spectrum in enumerate(spectra):
        text = peptide(spectrum)
        for start in range(len(text) - 6):
            of_stretch.setdefault(text[start : start + 7], set()).add(number)
    groups = sorted(sorted(it) for it in of_stretch.values() if 2 <= len(it) <= 12)
    random.Random(0).shuffle(groups)
    chosen = list(dict.fromkeys(number for group in groups for number in group))[:count]
    return [spectra[number] for number in sorted(chosen)]


def degraded(spectra: list[Spectrum]) -> list[Spectrum]:
    """With the mass errors of a TOF, and with peaks lost as from a weak precursor."""
    chance, made = random.Random(1), []
    for spectrum in spectra:
        lines, lost = [], chance.uniform(0.0, 0.5)
        for line in spectrum:
            if line.startswith("PEPMASS="):
                mz = float(line[8:].split()[0])
                lines.append(f"PEPMASS={mz * (1 + chance.gauss(3, 4) * 1e-6):.5f}")
            elif not line[:1].isdigit():
                lines.append(line)
            elif chance.random() > lost:
                mz, height = map(float, line.split()[:2])
                mz *= 1 + chance.gauss(0, 9e-6)
                lines.append(f"{mz:.5f} {height * chance.lognormvariate(0, 0.4):.1f}")
        made.append(lines)
    return made


def runs(train: Path) -> dict[str, list[Spectrum]]:
    jurkat, bacteria, velos = (
        read(train / f"{it}.mgf.gz") for it in ("jurkat", "bacteria", "velos")
    )
    return {
        "jurkat, a half": some_peptides(jurkat, 0.5, 1),
        "jurkat, a tenth": some_peptides(jurkat, 0.1, 2),
        "jurkat, repeats": repeated(jurkat, 1500),
        "jurkat, degraded repeats": degraded(repeated(jurkat, 2500)),
        "bacteria": bacteria,
        "bacteria, degraded": degraded(some_peptides(bacteria, 0.6, 3)),
        "velos": velos,
        "velos, degraded": degraded(velos),
    }


@dataclass
class Candidates:
    """Those of one spectrum are in adjacent rows, with its first peptide first."""

    names: list[str]
    table: Array

    def __post_init__(self) -> None:
        is_first = numpy.r_[True, self.table[1:, 0] != self.table[:-1, 0]]
        self.starts, self.owners = numpy.flatnonzero(is_first), numpy.cumsum(is_first) - 1
        self.right, self.terms = self.table[:, 2], self.table[:, 4:]
        self.weights = numpy.where(self.table[:, 1] == 1, HELD_OUT_WEIGHT, 1.0)

    def sums(self, values: Array) -> Array:
        return numpy.add.reduceat(values, self.starts)

    def probabilities(self, weights: Array) -> Array:
        odds = numpy.exp(numpy.minimum(self.table[:, 3] + self.terms @ weights, 60))
        return numpy.asarray(odds / (1 + self.sums(odds))[self.owners])

    def slope_and_curvature(self, weights: Array) -> tuple[Array, Array]:
        """Of the log-likelihood. Several candidates may be right, as they are judged by mass."""
        shares = self.probabilities(weights)
        right = shares * self.right
        wanted = right / numpy.maximum(self.sums(right), 1e-300)[self.owners]
        means = self.sums(shares[:, None] * self.terms)
        curvature = (self.terms.T * shares * self.weights) @ self.terms
        curvature -= (means.T * self.weights[self.starts]) @ means
        return self.terms.T @ ((wanted - shares) * self.weights), curvature

    def first_pass(self) -> tuple[Array, Array]:
        """Each spectrum's confidence, and whether its peptide is right."""
        odds = numpy.exp(self.table[:, 3]) * (self.terms[:, self.names.index("proposed")] == 0)
        return odds[self.starts] / (1 + self.sums(odds)), self.right[self.starts]

    def refined(self, weights: Array, caution: float) -> tuple[Array, Array]:
        """The same after the second pass, as src/analysis/refine/apply.rs has it."""
        shares = self.probabilities(weights)
        best = numpy.lexsort((-shares, self.owners))[self.starts]
        lowered = shares[best] / (shares[best] + (1 - shares[best]) * numpy.exp(caution))
        floor = numpy.minimum(shares[best], self.first_pass()[0])
        return numpy.maximum(lowered, floor), self.right[best]


def kept_and_wrong(confidences: Array, right: Array) -> tuple[int, int]:
    order = numpy.argsort(-confidences)
    kept = order[numpy.cumsum(1 - confidences[order]) <= RATE * numpy.arange(1, len(order) + 1)]
    return len(kept), int(len(kept) - right[kept].sum())


def figures(confidences: Array, right: Array) -> str:
    kept, wrong = kept_and_wrong(confidences, right)
    return f"recall {right.mean():.3f}, {kept:4} kept, {wrong / max(kept, 1):5.1%} wrong"


def least_caution(candidates: Candidates, weights: Array) -> float:
    """The least with which this run holds the error rate."""
    for caution in numpy.arange(0, 2, 0.05):
        kept, wrong = kept_and_wrong(*candidates.refined(weights, caution))
        if wrong <= RATE * kept:
            break
    return round(float(caution), 2)


def candidates_of(stored: Path, program: str) -> Candidates:
    header, *lines = run(program, stored).splitlines()
    return Candidates(header.split("\t")[4:], numpy.loadtxt(lines, ndmin=2))


def fit(sets: list[Candidates]) -> Array:
    """Newton's method, in short steps. A large run counts less for each of its spectra."""
    weights = numpy.zeros(len(sets[0].names))
    for _ in range(60):
        slope, curvature = -RIDGE * weights, RIDGE * numpy.eye(len(weights))
        for each in sets:
            own_slope, own_curvature = each.slope_and_curvature(weights)
            share = min(1.0, 2500 / len(each.starts))
            slope, curvature = slope + share * own_slope, curvature + share * own_curvature
        step = numpy.linalg.solve(curvature, slope)
        weights += step * min(0.7, 0.3 / numpy.abs(step).max())
    return weights


def main() -> None:
    program, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    sets = {}
    for name, spectra in runs(setting("NOVOSTREAM_DATA") / "train").items():
        stored, mgf = folder / f"{name}.novo", folder / f"{name}.mgf"
        if not stored.exists():
            mgf.write_text("".join("\n".join(["BEGIN IONS", *it, "END IONS\n"]) for it in spectra))
            run(setting("NOVOSTREAM_BIN"), "sequence", mgf, "-o", stored)
        sets[name] = candidates_of(stored, program)
    weights = fit(list(sets.values()))
    caution = least_caution(sets["jurkat, repeats"], weights)
    for name, each in sets.items():
        print(
            f"{name:25} {figures(*each.first_pass())} | {figures(*each.refined(weights, caution))}"
        )
    named = dict(zip(next(iter(sets.values())).names, weights.round(3).tolist(), strict=True))
    WEIGHTS.write_text(json.dumps({"caution": caution, "terms": named}, indent=2) + "\n")


if __name__ == "__main__":
    main()
