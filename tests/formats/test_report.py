"""The HTML report, used in Chromium with no network."""

import csv
import re
from xml.etree import ElementTree

import pytest
from pyteomics import mass

TITLE = '</script><script>document.title = "run"</script><img src=x onerror=alert(1)><!-- =1 "q"'


@pytest.fixture
def show(browser):
    """Opens a report, and fails the test if the page raises an error or asks for anything."""
    problems = []
    page = browser.new_context(offline=True).new_page()
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on(
        "request", lambda request: request.is_navigation_request() or problems.append(request.url)
    )

    def show(path):
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert problems == []


@pytest.fixture(scope="module")
def run(sequence, demo, tmp_path_factory):
    """The report and the TSV rows of the demo, plus one broken spectrum with an awkward title."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "run.mgf").write_text(
        f"{demo.read_text()}BEGIN IONS\nTITLE={TITLE}\nPEPMASS=500\nEND IONS\n"
    )
    for name in ["run.html", "run.tsv"]:
        sequence(folder / "run.mgf", "-o", folder / name)
    with open(folder / "run.tsv", newline="") as table:
        return folder / "run.html", list(csv.DictReader(table, delimiter="\t"))


def column(page, title):
    at = page.locator("th").all_inner_texts().index(title)
    return page.locator(f"tbody td:nth-child({at + 1})").all_inner_texts()


def test_it_opens_on_the_evidence_for_the_most_confident_peptide(show, run):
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


def test_the_table_sorts_searches_and_filters(show, run):
    page, rows = show(run[0]), run[1]
    page.get_by_role("button", name="m/z").click()
    assert column(page, "m/z") == [
        f"{mz:.4f}" for mz in sorted(float(row["precursor_mz"]) for row in rows)
    ]
    wanted = [row for row in rows if row["peptidoform"]][-1]
    page.fill("#search", re.sub(r"\[.*?\]-?", "", wanted["peptidoform"]).replace("L", "I").lower())
    assert column(page, "Index") == [wanted["index"]]
    assert wanted["peptidoform"] in page.inner_text("#facts")
    page.select_option("#status", "invalid")
    assert page.inner_text("#position") == "No rows"


def test_a_title_stays_text(show, run):
    page = show(run[0])
    page.fill("#search", "<script>")
    assert column(page, "Title") == [TITLE]
    assert (page.title(), page.locator("img").count()) == ("novostream report", 0)


def test_a_large_run_shows_one_page_and_says_what_it_leaves_out(show, sequence, demo, tmp_path):
    (tmp_path / "large.mgf").write_text(
        "BEGIN IONS\nPEPMASS=500\nEND IONS\n" * 100_000 + demo.read_text()
    )
    sequence(tmp_path / "large.mgf", "-o", tmp_path / "large.html")
    page = show(tmp_path / "large.html")
    assert page.locator("tbody tr").count() == 50
    assert int(column(page, "Index")[0]) >= 100_000
    assert "all but the 100,000 most confident of 100,0" in page.inner_text("#left-out")
    page.click("#next")
    assert page.inner_text("#position") == "51 to 100 of 100,000"


def test_a_run_with_no_spectra_gives_a_page(show, sequence, tmp_path):
    (tmp_path / "none.mzML").write_text("<mzML></mzML>")
    sequence(tmp_path / "none.mzML", "-o", tmp_path / "none.html")
    assert show(tmp_path / "none.html").inner_text("#position") == "No rows"


def test_proteins_show_their_coverage_and_lead_to_their_spectra(
    show, run, sequence, demo, tmp_path
):
    best = max(run[1], key=lambda row: float(row["confidence"] or 0))
    letters = re.sub(r"\[.*?\]-?", "", best["peptidoform"])
    accession = "<img/src=x/onerror=alert(1)>"
    (tmp_path / "db.fasta").write_text(f">{accession}\n{letters}{'P' * 3 * len(letters)}\n")
    sequence(demo, "--fasta", tmp_path / "db.fasta", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    assert page.locator("#proteins td").all_inner_texts()[:6] == [
        accession,
        "1",
        "1",
        "1",
        str(4 * len(letters)),
        "25.0%",
    ]
    page.get_by_role("button", name=accession).click()
    assert page.inner_text("#position") == "1 to 1 of 1"
    assert f"{accession}:1-{len(letters)}" in page.inner_text("#match-facts")
    page.fill("#search", "")
    page.select_option("#match", "none")
    assert page.inner_text("#position").endswith(
        f"of {sum(row['rank'] == '1' for row in run[1]) - 1}"
    )


NOVEL = "EAFSTYLDPGVR"
# Its protein has V for Y, and is 64 Da lighter.
RIVAL = "EAFSTVLDPGVR"
KNOWN = "SLVDEAFGTNK"
AWKWARD_TITLES = ["=1+1", "@x", "-", "-1.5e3", "+a\tb", 'say "a"', "a\x1b[0m & <b>", TITLE]


def ion_mz(letters, series, charge=1):
    return mass.fast_mass(letters, ion_type=series, charge=charge)


def b_and_y(peptide, charge=1):
    ions = {}
    for length in range(1, len(peptide)):
        ions[f"b{length}"] = ion_mz(peptide[:length], "b", charge)
        ions[f"y{length}"] = ion_mz(peptide[-length:], "y", charge)
    return ions


MINOR_IONS = {
    "a": ("a2", ion_mz("EA", "a")),
    "immonium": ("iF", 120.0808),
    "internal": ("PGV", ion_mz("PGV", "b")),
    "neutral loss": ("y5−H₂O", ion_mz("DPGVR", "y-H2O")),
}
# Only the rival has this ion.
STRAY = ion_mz(RIVAL[:6], "b")


def simulated(peptide, title, other_peaks=(), other_intensity=150):
    """All y ions, 6 ppm too heavy, and the b ions from b2, 3 ppm too light."""
    peaks = [(mz, other_intensity) for mz in other_peaks]
    for name, mz in b_and_y(peptide).items():
        if name != "b1":
            peaks.append((mz * (1 + 6e-6), 1000) if name[0] == "y" else (mz * (1 - 3e-6), 400))
    lines = "".join(f"{mz:.5f} {intensity}\n" for mz, intensity in sorted(peaks))
    precursor = mass.fast_mass(peptide, charge=2)
    return f"BEGIN IONS\nTITLE={title}\nPEPMASS={precursor:.5f}\nCHARGE=2+\n{lines}END IONS\n"


@pytest.fixture(scope="module")
def searched(sequence, tmp_path_factory):
    """A folder with a novel peptide's spectrum, a known one's, some broken ones, and a report."""
    folder = tmp_path_factory.mktemp("searched")
    other_peaks = [STRAY, *(mz for _, mz in MINOR_IONS.values())]
    broken = [
        f"BEGIN IONS\nTITLE={title}\nPEPMASS=500\nCHARGE=2+ and 3+\nRTINSECONDS={10.0**power}\n"
        "END IONS\n"
        for power, title in zip([-7, -4, 0, 1, 2, 3, 15, 16], AWKWARD_TITLES, strict=True)
    ]
    (folder / "run.mgf").write_text(
        "".join([simulated(NOVEL, f"\x1b{TITLE}", other_peaks), simulated(KNOWN, "known"), *broken])
    )
    (folder / "db.fasta").write_text(f">=first\nMWWK{RIVAL}HHK{KNOWN}\n>@second\nMCR{KNOWN}WW\n")
    sequence(folder / "run.mgf", "--fasta", folder / "db.fasta", "-o", folder / "run.html")
    return folder


@pytest.fixture
def novel(show, searched):
    page = show(searched / "run.html")
    page.select_option("#match", "novel")
    assert page.inner_text("#facts").startswith(NOVEL)
    return page


def named(page, selector):
    """The label and the m/z of each ion, from its tooltip."""
    tips = page.locator(f"#spectrum {selector} title").all_text_contents()
    return {tip.split()[0].rstrip(":"): float(re.search(r"m/z ([\d.]+)", tip)[1]) for tip in tips}


def exported(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).click()
    return started.value.path().read_bytes()


def test_a_novel_peptide_is_mirrored_with_the_ions_that_decide(novel):
    deciding = [f"b{length}" for length in range(6, 12)] + [f"y{length}" for length in range(7, 12)]
    expected = {name: b_and_y(NOVEL)[name] for name in deciding}
    assert named(novel, ".own line.deciding") == pytest.approx(expected, rel=7e-6)
    assert named(novel, ".rival line.deciding") == pytest.approx({"b6": STRAY}, abs=1e-4)
    assert sorted(named(novel, ".rival line.y")) == [f"y{length}" for length in range(1, 7)]
    assert sorted(novel.locator("#ladder .deciding").all_inner_texts()) == sorted(deciding)
    assert "".join(novel.locator("#rival-ladder .letter").all_inner_texts()) == RIVAL
    lighter = mass.fast_mass(NOVEL) - mass.fast_mass(RIVAL)
    assert novel.inner_text("#rival-facts").endswith(
        f"{lighter:.4f} Da lighter · deciding peaks: 11 for the novel peptide, 1 for this one"
    )
    above, below = (novel.locator(f"{side} line.y").first for side in [".own", ".rival"])
    assert float(above.get_attribute("y2")) < float(above.get_attribute("y1"))
    assert float(below.get_attribute("y2")) > float(below.get_attribute("y1"))


def test_a_match_shows_its_confidence_and_has_no_mirror(show, searched):
    page = show(searched / "run.html")
    page.select_option("#match", "unique")
    assert column(page, "Database peptide")[0] == KNOWN
    confidence = float(re.search(r"match confidence ([\d.]+)", page.inner_text("#match-facts"))[1])
    assert float(column(page, "Match confidence")[0]) == pytest.approx(confidence, abs=6e-4)
    assert page.locator(".own").count() == 1
    assert page.locator(".rival, .deciding, #rival-ladder *").count() == 0


@pytest.mark.parametrize("kind", MINOR_IONS)
def test_minor_ions_are_named_and_can_be_switched_off(novel, kind):
    label, mz = MINOR_IONS[kind]
    before = named(novel, ".own line:not(.peak)")
    assert before.pop(label) == pytest.approx(mz, abs=1e-4)
    unnamed = novel.locator(".own line.peak").count()
    novel.get_by_role("checkbox", name=kind, exact=True).uncheck()
    assert named(novel, ".own line:not(.peak)") == before
    assert novel.locator(".own line.peak").count() == unnamed + 1


def test_a_tall_immonium_ion_does_not_flatten_the_y_ions(show, sequence, tmp_path):
    (tmp_path / "run.mgf").write_text(simulated(KNOWN, "tall", [120.0808], other_intensity=4000))
    sequence(tmp_path / "run.mgf", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    y_ion, immonium = (
        page.locator(f"#spectrum line.{kind}").first.bounding_box() for kind in ["y", "immonium"]
    )
    assert 0.7 < y_ion["height"] / immonium["height"] < 1
    assert page.locator("#spectrum .cut").all_text_contents() == ["100%"]


def test_the_error_plot_puts_each_ion_at_its_error(novel):
    assert novel.locator(".errors text").all_text_contents() == ["+10", "0", "−10", "error, ppm"]
    top, zero, _ = (float(line.get_attribute("y1")) for line in novel.locator(".errors line").all())
    assert top < zero
    for name, ppm in [("y7", 6), ("b4", -3)]:
        dot = novel.locator(".errors circle", has_text=f"{name}:")
        assert 10 * (float(dot.get_attribute("cy")) - zero) / (top - zero) == pytest.approx(ppm)
        peak = novel.locator(".own line", has_text=f"{name}:")
        assert dot.get_attribute("cx") == peak.get_attribute("x1")


def test_dragging_zooms_and_a_click_shows_all_again(novel):
    def point_at(name, offset):
        box = novel.locator(".own line", has_text=f"{name}:").bounding_box()
        novel.mouse.move(box["x"] + offset, box["y"] + 5)

    novel.locator("#spectrum").scroll_into_view_if_needed()
    point_at("y3", -10)
    novel.mouse.down()
    point_at("y5", 10)
    novel.mouse.up()
    assert sorted(named(novel, ".own line.y")) == ["y3", "y4", "y5"]
    novel.click("#spectrum")
    assert len(named(novel, ".own line.y")) == 11


def test_an_exported_spectrum_looks_the_same_outside_the_page(novel, show, tmp_path):
    def looks(page, root):
        return page.locator(f"{root} :is(.own, .rival, .errors) *").evaluate_all(
            """all => all.map(each => ["stroke", "strokeWidth", "fill", "fontSize", "fontFamily",
                "textAnchor"].map(name => getComputedStyle(each)[name]))"""
        )

    novel.set_viewport_size({"width": 1170, "height": 900})
    novel.get_by_role("checkbox", name="internal").uncheck()
    inside = looks(novel, "#spectrum")
    (tmp_path / "spectrum.svg").write_bytes(exported(novel, "Export SVG"))
    figure = ElementTree.parse(tmp_path / "spectrum.svg").getroot()
    assert figure.tag == "{http://www.w3.org/2000/svg}svg"
    texts = " ".join(each.text or "" for each in figure.findall(".//{*}text"))
    assert NOVEL in texts and RIVAL in texts and TITLE in texts
    assert len(inside) > 100
    assert looks(show(tmp_path / "spectrum.svg"), "svg") == inside


@pytest.mark.parametrize("flags", [[], ["--database-fdr", "0.5"]])
def test_the_exported_table_is_the_tsv_output(show, sequence, searched, tmp_path, flags):
    for name in ["run.html", "run.tsv"]:
        inputs = [searched / "run.mgf", "--fasta", searched / "db.fasta"]
        sequence(*inputs, *flags, "-o", tmp_path / name)
    page = show(tmp_path / "run.html")
    assert ("q-value" in page.locator("#head th").all_inner_texts()) == bool(flags)
    page.get_by_role("button", name="Index").click()
    table = exported(page, "Export TSV")
    assert table.decode() == (tmp_path / "run.tsv").read_bytes().decode()
    assert b"\t'=1+1\t" in table and b"\t'=first;'@second\t" in table


def test_the_export_holds_the_filtered_rows_of_every_page(show, sequence, tmp_path):
    broken = "BEGIN IONS\nTITLE={}\nPEPMASS=500\nEND IONS\n"
    (tmp_path / "run.mgf").write_text((broken.format("wanted") + broken.format("other")) * 60)
    sequence(tmp_path / "run.mgf", "-o", tmp_path / "run.html")
    page = show(tmp_path / "run.html")
    page.fill("#search", "wanted")
    rows = csv.DictReader(exported(page, "Export TSV").decode().splitlines(), delimiter="\t")
    assert [int(row["index"]) for row in rows] == list(range(0, 120, 2))
