"""The report's warnings, counts, charts and methods."""

import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import Page
from report_page import Run, Sequence, Show, column
from report_spectra import KNOWN, simulated


def test_it_opens_on_the_evidence_for_the_most_confident_peptide(show: Show, run: Run) -> None:
    page, rows = show(run[0]), run[1]
    row = rows[int(column(page, "Index")[0])]
    assert float(row["confidence"]) == max(float(row["confidence"] or 0) for row in rows)
    assert row["peptidoform"] in page.inner_text("#facts")
    assert page.locator("#ladder .letter").count() == len(row["residue_confidence"].split(","))
    assert (
        page.locator("#spectrum line.y").count() > 0
        and page.locator("#spectrum line.b").count() > 0
    )
    assert re.search(
        rf"spectra\s+{len(rows)}\b.*invalid\s+1", page.inner_text("#counts"), re.DOTALL
    )


def test_a_run_with_no_spectra_gives_a_page(show: Show, sequence: Sequence, tmp_path: Path) -> None:
    (tmp_path / "none.mzML").write_text("<mzML></mzML>")
    sequence(tmp_path / "none.mzML", "-o", tmp_path / "none.html")
    assert show(tmp_path / "none.html").inner_text("#position") == "No rows"


def test_a_large_run_shows_one_page_and_says_what_it_leaves_out(
    show: Show, sequence: Sequence, demo: Path, tmp_path: Path
) -> None:
    (tmp_path / "large.mgf").write_text(
        "BEGIN IONS\nPEPMASS=500\nEND IONS\n" * 100_000 + demo.read_text()
    )
    sequence(tmp_path / "large.mgf", "-o", tmp_path / "large.html")
    page = show(tmp_path / "large.html")
    assert page.locator("#body tr").count() == 50
    assert int(column(page, "Index")[0]) >= 100_000
    assert "all but the 100,000 most confident of 100,0" in page.inner_text("#left-out")
    page.click("#next")
    assert page.inner_text("#position") == "51 to 100 of 100,000"


def bars(page: Page, chart: str) -> list[str]:
    tips = page.locator(f"#{chart}-chart title").all_text_contents()
    return [tip for tip in tips if ": 0 peptides" not in tip]


def test_every_warning_of_the_terminal_is_on_the_page(
    show: Show, binary: str, tmp_path: Path
) -> None:
    windows = [f"BEGIN IONS\nPEPMASS={mz}\nEND IONS\n" for mz in [412.5, 437.5, 462.5, 487.5]]
    (tmp_path / "run.mgf").write_text("".join(windows * 3))
    command = [binary, "sequence", "run.mgf", "-o", "run.html"]
    said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stderr
    warnings = re.findall(r"^warning: (.*)", said, re.MULTILINE)
    assert any("DIA" in warning for warning in warnings) and len(warnings) > 1
    assert show(tmp_path / "run.html").locator("#notices .notice").all_inner_texts() == warnings


def test_a_large_mass_error_is_drawn_where_it_is(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "far", precursor_ppm=45))
    sequence(tmp_path / "run.mgf", "--precursor-tolerance=60ppm", "-o", tmp_path / "run.html")
    [bar] = bars(show(tmp_path / "run.html"), "error")
    assert bar.startswith("43.5 to 46.5: 1 peptides")


@pytest.mark.parametrize("flags", [["--novel-only"], ["--database-fdr", "0.5"]])
def test_the_charts_say_what_they_leave_out(
    show: Show, sequence: Sequence, searched: Path, tmp_path: Path, flags: list[str]
) -> None:
    inputs = [searched / "run.mgf", "--fasta", searched / "db.fasta"]
    sequence(*inputs, *flags, "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    reason = (
        "whose peptide is not novel" if "--novel-only" in flags else "that the error rate filtered"
    )
    assert (
        page.inner_text("#charted")
        == f"The charts show 1 of the 10 spectra. They leave out 1 {reason}."
    )
    assert len(bars(page, "length")) == 1


def test_the_summary_counts_the_charges(show: Show, run: Run) -> None:
    page = show(run[0])
    charges = [row["charge"] for row in run[1] if row["peptidoform"]]
    expected = [f"charge {charge} {charges.count(charge)}" for charge in sorted(set(charges))]
    assert len(expected) > 1
    assert " ".join(page.inner_text("#charges").split()) == " ".join(expected)
    assert page.locator("#charted").is_hidden()


def test_the_methods_and_the_settings_are_shown(show: Show, searched: Path) -> None:
    page = show(searched / "run.html")
    assert "Carbamidomethyl@C" in page.inner_text("#methods")
    assert "db.fasta" in page.inner_text("#methods")
    page.get_by_text("Inputs and settings").click()
    assert re.search(r"model_checksum\s+[0-9a-f]{12}", page.inner_text("#settings"))
