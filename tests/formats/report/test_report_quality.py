"""The report's figures of each file, and its sequence logos."""

from pathlib import Path

from report_page import Sequence, Show
from report_spectra import KNOWN, NOVEL, simulated


def test_matched_and_novel_sequences_each_have_a_logo(show: Show, searched: Path) -> None:
    page = show(searched / "run.html")
    for kind, peptide in [("match", KNOWN), ("novel", NOVEL)]:
        letters = page.locator(f"#{kind}-logo g text").all_text_contents()
        assert "".join(letters).replace("I", "L") == peptide.replace("I", "L")
        tips = page.locator(f"#{kind}-lengths title").all_text_contents()
        assert tips == [f"{len(peptide)}: 1 sequences"]


def test_each_file_has_its_own_figures(show: Show, sequence: Sequence, tmp_path: Path) -> None:
    (tmp_path / "a.mgf").write_text(simulated(KNOWN, "first") * 2)
    (tmp_path / "b.mgf").write_text(simulated(KNOWN, "second"))
    sequence(tmp_path / "a.mgf", tmp_path / "b.mgf", "--fdr=0.5", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    for choice, count in enumerate([3, 2, 1]):
        page.select_option("#figures-of", index=choice)
        assert page.inner_text("#identified").startswith(f"{count} identified")
        assert page.locator("#by-charge title").all_text_contents() == [f"2: {count} spectra"]
