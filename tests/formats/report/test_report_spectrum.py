"""The report's annotated spectrum, its zoom and its figure."""

import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import Page
from report_page import Sequence, Show, box, exported, named, number
from report_spectra import KNOWN, MINOR_IONS, NOVEL, RIVAL, TITLE, simulated


@pytest.mark.parametrize("kind", MINOR_IONS)
def test_minor_ions_are_named_and_can_be_switched_off(novel: Page, kind: str) -> None:
    label, mz = MINOR_IONS[kind]
    before = named(novel, ".own line:not(.peak)")
    assert before.pop(label) == pytest.approx(mz, abs=1e-4)
    unnamed = novel.locator(".own line.peak").count()
    novel.get_by_role("checkbox", name=kind, exact=True).uncheck()
    assert named(novel, ".own line:not(.peak)") == before
    assert novel.locator(".own line.peak").count() == unnamed + 1


def test_a_tall_immonium_ion_does_not_flatten_the_y_ions(
    show: Show, sequence: Sequence, tmp_path: Path
) -> None:
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "tall", [120.0808], other_intensity=4000))
    sequence(tmp_path / "run.mgf", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    y_ion, immonium = (box(page, f"#spectrum line.{kind}") for kind in ["y", "immonium"])
    assert 0.7 < y_ion["height"] / immonium["height"] < 1
    assert page.locator("#spectrum .cut").all_text_contents() == ["100%"]


def test_the_error_plot_puts_each_ion_at_its_error(novel: Page) -> None:
    assert novel.locator(".errors text").all_text_contents() == ["+10", "0", "−10", "error, ppm"]
    top, zero, _ = (number(line, "y1") for line in novel.locator(".errors line").all())
    assert top < zero
    for name, ppm in [("y7", 6), ("b4", -3)]:
        dot = novel.locator(".errors circle", has_text=f"{name}:")
        assert 10 * (number(dot, "cy") - zero) / (top - zero) == pytest.approx(ppm)
        peak = novel.locator(".own line", has_text=f"{name}:")
        assert dot.get_attribute("cx") == peak.get_attribute("x1")


def point_at(page: Page, ion: str, offset: float) -> None:
    peak = box(page, f".own line:has-text('{ion}:')")
    page.mouse.move(peak["x"] + offset, peak["y"] + 5)


def test_dragging_zooms_and_a_click_shows_all_again(novel: Page) -> None:
    novel.locator("#spectrum").scroll_into_view_if_needed()
    point_at(novel, "y3", -10)
    novel.mouse.down()
    point_at(novel, "y5", 10)
    novel.mouse.up()
    assert sorted(named(novel, ".own line.y")) == ["y3", "y4", "y5"]
    novel.click("#spectrum")
    assert len(named(novel, ".own line.y")) == 11


def test_a_drag_shows_a_band_and_may_end_outside_the_plot(novel: Page) -> None:
    novel.locator("#spectrum").scroll_into_view_if_needed()
    point_at(novel, "y3", 10)
    novel.mouse.down()
    novel.mouse.move(20, 20)
    band, first, last = (
        box(novel, it) for it in [".band", ".own line:has-text('y1:')", ".own line:has-text('y3:')"]
    )
    assert band["x"] < first["x"] < last["x"] < band["x"] + band["width"]
    novel.mouse.up()
    assert sorted(named(novel, ".own line.y")) == ["y1", "y2", "y3"]
    assert novel.locator(".band").count() == 0


def test_an_exported_spectrum_looks_the_same_outside_the_page(
    novel: Page, show: Show, tmp_path: Path
) -> None:
    def looks(page: Page, root: str) -> list[list[str]]:
        styles: list[list[str]] = page.locator(f"{root} :is(.own, .rival, .errors) *").evaluate_all(
            """all => all.map(each => ["stroke", "strokeWidth", "fill", "fontSize", "fontFamily",
                "textAnchor"].map(name => getComputedStyle(each)[name]))"""
        )
        return styles

    # The page then draws the spectrum as wide as the figure does, and so with the same labels.
    novel.set_viewport_size({"width": 1800, "height": 900})
    novel.locator("#spectrum").evaluate("holder => (holder.style.width = '1100px')")
    novel.get_by_role("checkbox", name="internal").uncheck()
    inside = looks(novel, "#spectrum")
    (tmp_path / "spectrum.svg").write_bytes(exported(novel, "Export SVG"))
    figure = ElementTree.parse(tmp_path / "spectrum.svg").getroot()
    assert figure.tag == "{http://www.w3.org/2000/svg}svg"
    texts = " ".join(each.text or "" for each in figure.findall(".//{*}text"))
    assert NOVEL in texts and RIVAL in texts and TITLE in texts
    assert len(inside) > 100
    assert looks(show(tmp_path / "spectrum.svg"), "svg") == inside


def test_an_exported_spectrum_has_the_ladders_of_both_peptides(
    novel: Page, show: Show, tmp_path: Path
) -> None:
    (tmp_path / "spectrum.svg").write_bytes(exported(novel, "Export SVG"))
    upper, lower = show(tmp_path / "spectrum.svg").locator(".ladder").all()
    assert "".join(upper.locator(".letter").all_text_contents()) == NOVEL
    assert "".join(lower.locator(".letter").all_text_contents()) == RIVAL
    assert re.fullmatch(r"Y\d+%y7b6", upper.locator(".residue").all_text_contents()[5])


def test_each_plot_has_the_tolerance_of_its_own_model(
    show: Show, binary: str, sequence: Sequence, tmp_path: Path
) -> None:
    # A model of a user's own may have any name.
    own = shutil.copytree(Path(__file__).parents[3] / "models/ion-trap", tmp_path / "own")
    stored = [tmp_path / f"{title}.novo" for title in ["default", "coarse"]]
    for path, model in zip(stored, ["default", str(own)], strict=True):
        path.with_suffix(".mgf").write_text(simulated(KNOWN, path.stem))
        sequence(path.with_suffix(".mgf"), "--model", model, "-o", path)
    subprocess.run([binary, "export", *stored, "-o", tmp_path / "run.html"], check=True)
    page = show(tmp_path / "run.html")
    for title, tolerance in [("default", "40ppm"), ("coarse", "0.5Da")]:
        page.fill("#search", title)
        assert f"named within {tolerance}." in page.inner_text("#spectrum-note")
