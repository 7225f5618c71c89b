"""Checks each error rate at its own level, and rewrites docs/methods/error-rates.md's tables."""

import csv
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from scripts.fit.explanations import write_half
from scripts.measure.figures import TOOLS, publish, run, setting, table
from scripts.measure.judging import Row, is_right, letters, lines_of, read_labelled, share

PAGE = "methods/error-rates.md"
RATES = [0.01, 0.05]
LABELLED = ["test/jurkat.mgf.gz", "test/massive-kb.mgf.gz"]
WHOLE_RUN = "runs/tof.mgf.gz"
LEVELS = ["spectra", "peptides", "protein groups"]


def read_table(path: Path) -> list[Row]:
    with path.open(newline="") as lines:
        return list(csv.DictReader(lines, delimiter="\t"))


def read_fasta(path: Path) -> dict[str, str]:
    """Each protein's letters, with L for I."""
    entries = ("\n" + "\n".join(lines_of(path))).split("\n>")[1:]
    split = (entry.partition("\n") for entry in entries)
    return {head.split()[0]: body.replace("\n", "").replace("I", "L") for head, _, body in split}


@dataclass
class Stored:
    path: Path

    @classmethod
    def of(cls, path: Path, spectra: list[Path], *fasta: Path) -> "Stored":
        flags = [f"--fasta={each}" for each in fasta]
        run(setting("NOVOSTREAM_BIN"), "sequence", *spectra, *flags, "-o", path)
        return cls(path)

    def export(self, output_format: str, *flags: str) -> list[Row]:
        output = self.path.with_suffix(".tsv")
        wanted = [*flags, "--format", output_format]
        run(setting("NOVOSTREAM_BIN"), "export", self.path, *wanted, "-o", output)
        return read_table(output)

    def kept(self, level: str, rate: float) -> list[Row]:
        """The matches that a user keeps at this rate."""
        if level == "spectra":
            rows = self.export("tsv", f"--database-fdr={rate}")
            return [row for row in rows if row["accepted_as"] == "match"]
        rows = self.export("peptides" if level == "peptides" else "proteins")
        matches = (row for row in rows if row.get("accepted_as", "match") == "match")
        return [row for row in matches if float(row["q_value"]) <= rate]


def cell(rows: list[Row], is_wrong: Callable[[Row], bool], weight: float = 1.0) -> str:
    wrong = sum(map(is_wrong, rows))
    return f"{wrong} wrong of {len(rows):,} ({share(weight * wrong, len(rows))})"


def entrapment(stored: Stored, human: dict[str, str], yeast: dict[str, str]) -> list[list[str]]:
    """A chance match falls in the human proteins too, in proportion to their size."""
    weight = 1 + sum(map(len, human.values())) / sum(map(len, yeast.values()))

    def is_yeast(row: Row) -> bool:
        return all(name in yeast for name in row["proteins"].split(";"))

    return [[cell(stored.kept(it, rate), is_yeast, weight) for rate in RATES] for it in LEVELS]


def by_labels(
    stored: Stored, labels: dict[str, list[str]], proteins: dict[str, str]
) -> list[list[str]]:
    present = {letters(label) for listed in labels.values() for label in listed}
    rows = stored.export("tsv")
    right_peptides = {row["accepted_peptide"] for row in rows if not is_wrong(row, labels)}

    def is_absent(group: Row) -> bool:
        texts = [proteins[name] for name in group["proteins"].split(";")]
        return not any(peptide in text for text in texts for peptide in present)

    judges: list[Callable[[Row], bool]] = [
        lambda row: is_wrong(row, labels),
        lambda row: row["peptidoform"] not in right_peptides,
        is_absent,
    ]
    pairs = zip(LEVELS, judges, strict=True)
    return [[cell(stored.kept(level, rate), judge) for rate in RATES] for level, judge in pairs]


def is_wrong(row: Row, labels: dict[str, list[str]]) -> bool:
    answer = row["accepted_peptide"]
    return not (answer and is_right(labels[row["file"]][int(row["index"])], answer))


def novel_list(stored: Stored, labels: dict[str, list[str]]) -> list[str]:
    lists = (stored.export("tsv", "--novel-only", f"--fdr={rate}") for rate in RATES)
    return [cell(rows, lambda row: is_wrong(row, labels)) for rows in lists]


def main() -> None:
    data = setting("NOVOSTREAM_DATA")
    spectra = [data / name for name in LABELLED]
    labels = {str(path): [it.peptide for it in read_labelled(path)] for path in spectra}
    human, yeast = data / "fasta/human.fasta.gz", data / "fasta/yeast.fasta.gz"
    proteins = read_fasta(human), read_fasta(yeast)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        both = Stored.of(scratch / "both.novo", spectra, human, yeast)
        whole_run = Stored.of(scratch / "run.novo", [data / WHOLE_RUN], human, yeast)
        half_fasta = write_half(human, scratch / "half.fasta", seed=1)
        half = Stored.of(scratch / "half.novo", spectra, half_fasta)
        planted_fasta = scratch / "planted.fasta"
        run(sys.executable, TOOLS / "plant_variants.py", "plant", spectra[0], human, planted_fasta)
        planted = Stored.of(scratch / "planted.novo", spectra[:1], planted_fasta)

        checks = {
            "human plus yeast; yeast matches are wrong": entrapment(both, *proteins),
            "the same, on a whole TOF run": entrapment(whole_run, *proteins),
            "human plus yeast; judged by the labels": by_labels(
                both, labels, proteins[0] | proteins[1]
            ),
            "half the proteins; judged by the labels": by_labels(half, labels, proteins[0]),
        }
        rows = [
            [name if level == LEVELS[0] else "", level, *cells]
            for name, levels in checks.items()
            for level, cells in zip(LEVELS, levels, strict=True)
        ]
        rates = [f"kept at a rate of {rate:.0%}" for rate in RATES]
        publish(PAGE, "matches", table(["database and check", "list", *rates], rows))
        databases = {
            "half the proteins": half,
            "5% planted substitutions (simulated), jurkat": planted,
            "human plus yeast, so that next to nothing is novel": both,
        }
        rows = [[name, *novel_list(stored, labels)] for name, stored in databases.items()]
        publish(PAGE, "novel", table(["database", *rates], rows))


if __name__ == "__main__":
    main()
