"""The server's page, used in Chromium."""

import re
import signal

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=60_000)

TOKENS = [f"not-a-secret-{number}" for number in range(40)]
UNUSED_TOKENS = iter(TOKENS)
SUBMISSION = re.compile(r"/v1/jobs\?(?!limit)")
PROXY_PAGE = {"content_type": "text/html", "body": "<html><h1>nginx</h1></html>"}


@pytest.fixture(scope="module")
def spectra(demo):
    return re.findall(r"BEGIN IONS.*?END IONS\n", demo.read_text(), re.DOTALL)


@pytest.fixture(scope="module")
def site(tmp_path_factory, demo):
    folder = tmp_path_factory.mktemp("server")
    peptides = re.findall(r"^SEQ=(.*)", re.sub(r"\[[^]]*\]-?", "", demo.read_text()), re.MULTILINE)
    (folder / "own.fasta").write_text(f">own\nMK{''.join(peptides[:4])}\n")
    (folder / "tokens").write_text("\n".join(TOKENS))
    return folder


@pytest.fixture(scope="module")
def address(serve, site):
    flags = ["--token-file", site / "tokens", f"--named-database=own={site}/own.fasta"]
    with serve(*flags) as (_, _, http):
        yield f"http://{http}"


@pytest.fixture
def token():
    """Each test has its own, and so its own jobs."""
    return next(UNUSED_TOKENS)


@pytest.fixture
def page(browser, address, token):
    """Signed in. It fails the test if it raises an error, or asks for anything from elsewhere."""
    problems, context = [], browser.new_context()
    own = (address, f"blob:{address}", "data:")
    context.on("weberror", lambda error: problems.append(error.error))
    context.on("request", lambda it: it.url.startswith(own) or problems.append(it.url))
    page = context.new_page()
    page.goto(address)
    sign_in(page, token)
    expect(page.locator("#drop")).to_be_visible()
    yield page
    context.close()
    assert problems == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def sign_in(page, token):
    page.get_by_label("This server needs a token").fill(token)
    button(page, "Use it").click()


def drop(page, files):
    script = """(files) => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
        return dataTransfer;
    }"""
    transfer = page.evaluate_handle(script, [list(file) for file in files.items()])
    page.dispatch_event("#drop", "drop", {"dataTransfer": transfer})


def start(page, files=None):
    """Gives the job, once the page shows it."""
    if files:
        drop(page, files)
    with page.expect_response(SUBMISSION) as answer:
        button(page, "Sequence").click()
    page.wait_for_url(re.compile("#job="))
    job = answer.value.json()
    page.wait_for_function("(id) => location.hash.endsWith(id)", arg=job["id"])
    expect(page.locator(f"a[href='#job={job['id']}']")).to_have_attribute("aria-current", "true")
    return job


def expect_status(page, text):
    expect(page.get_by_role("status")).to_have_text(text)


def expect_report(page, text):
    inputs = page.frame_locator("#report").locator("#inputs")
    expect(inputs).to_contain_text(text)
    # A blank report has all its text, in a frame that is never laid out.
    expect(inputs).to_be_visible()


def saved(page, name="Save the table"):
    with page.expect_download() as download:
        button(page, name).click()
    return download.value.suggested_filename, download.value.path().read_text()


def job_rows(page):
    return page.locator("#job-list li")


def test_dropped_runs_give_the_commands_table_at_any_error_rate(
    page, site, sequence, spectra, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    files = {"<b>run.mgf": "".join(spectra[:6]), "second.mgf": "".join(spectra[6:9])}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    form, results = page.locator("#run"), page.locator("#results")
    form.get_by_label("Protein database").select_option("own")
    form.get_by_label("Enzyme").select_option("trypsin")
    form.get_by_label("De novo FDR").select_option("5%")
    form.get_by_label("Variable modifications").fill("Phospho@STY")
    page.keyboard.press("Enter")
    button(page, "Acetyl@N-term ×").click()
    start(page, files)
    expect_status(page, "Done: 9 spectra")
    expect(page.locator("#job-name")).to_have_text("<b>run.mgf, second.mgf")
    expect_report(page, "2 files")

    rules = [f"--variable-mod={rule}" for rule in ("none", "Oxidation@M", "Phospho@STY")]
    flags = ["--fasta", site / "own.fasta", "--enzyme=trypsin", "--refine", *rules]
    tables = [sequence(*files, *flags, "--fdr=0.05")]
    assert saved(page)[1] == tables[-1]
    results.get_by_label("Only novel peptides").check()
    tables.append(sequence(*files, *flags, "--fdr=0.05", "--novel-only"))
    assert saved(page)[1] == tables[-1]
    results.get_by_label("Only novel peptides").uncheck()
    results.get_by_label("De novo FDR").select_option("no filter")
    results.get_by_label("Database FDR").select_option("10%")
    tables.append(sequence(*files, *flags, "--database-fdr=0.1"))
    assert saved(page)[1] == tables[-1]
    assert len(set(tables)) == 3
    expect(job_rows(page)).to_have_count(1)


def test_a_reload_back_and_a_closed_tab_lose_no_job(page, address, token, spectra):
    page.get_by_label("Enzyme").select_option("lys-c")
    start(page, {"first.mgf": spectra[0]})
    start(page, {"second.mgf": spectra[1]})
    page.reload()
    expect_report(page, "second.mgf")
    expect(page.get_by_label("Enzyme")).to_have_value("lys-c")
    page.go_back()
    expect_report(page, "first.mgf")

    tab = page.context.new_page()
    page.close()
    tab.goto(address)
    sign_in(tab, token)
    expect(job_rows(tab)).to_contain_text(["second.mgf", "first.mgf"])
    tab.get_by_role("link", name="first.mgf").click()
    expect_report(tab, "first.mgf")
    tab.once("dialog", lambda dialog: dialog.accept())
    button(tab, "Delete").click()
    expect(job_rows(tab)).to_have_count(1)

    button(tab, "Use another token").click()
    sign_in(tab, next(UNUSED_TOKENS))
    expect(tab.locator("#drop")).to_be_visible()
    expect(job_rows(tab)).to_have_count(0)


def test_only_a_server_that_keeps_its_jobs_promises_them_until_their_expiry(
    page, browser, serve, spectra, tmp_path
):
    start(page, {"run.mgf": spectra[0]})
    expect_status(page, "Done: 1 spectrum")
    expect(page.locator("#job-facts")).to_contain_text("lost when the server stops")
    with serve("--jobs", tmp_path / "jobs") as (_, _, http), browser.new_context() as context:
        lasting = context.new_page()
        lasting.goto(f"http://{http}")
        expect(lasting.locator("#drop")).to_be_visible()
        start(lasting, {"run.mgf": spectra[0]})
        expect_status(lasting, "Done: 1 spectrum")
        expect(lasting.locator("#job-facts")).to_contain_text("It expires")


def test_each_file_can_have_its_own_job(page, spectra):
    drop(page, {"a.mgf": spectra[0], "empty.mgf": "", "c.mgf": spectra[1]})
    page.get_by_label("A job for each file").check()
    button(page, "Sequence").click()
    expect(page.get_by_role("alert")).to_contain_text("empty.mgf and the files after it were not")
    expect(page.locator("#chosen")).to_contain_text(re.compile("^empty.mgf, c.mgf"))
    drop(page, {"b.mgf": spectra[0] + spectra[1], "c.mgf": spectra[1]})
    button(page, "Sequence").click()
    expect(job_rows(page)).to_contain_text(["c.mgfDone: 1", "b.mgfDone: 2", "a.mgfDone: 1"])
    expect(job_rows(page)).to_have_count(3)


def test_an_upload_and_a_search_show_progress_and_can_be_stopped(page, demo):
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    speed = {"offline": False, "latency": 0, "downloadThroughput": -1}
    network.send("Network.emulateNetworkConditions", {**speed, "uploadThroughput": 100_000})
    page.locator("#preset").select_option("thorough")
    drop(page, {"long.mgf": demo.read_text() * 300})
    button(page, "Sequence").click()
    expect(page.locator("#form-status")).to_have_text(re.compile(r"Uploading: 0\.[1-9] MB of"))
    assert 0 < float(page.get_by_label("Uploaded").get_attribute("value")) < 1
    button(page, "Stop the upload").click()
    expect(page.locator("#form-status")).to_have_text("The upload was stopped")

    network.send("Network.emulateNetworkConditions", {**speed, "uploadThroughput": -1})
    start(page)
    page.reload()
    expect_status(page, re.compile(r"^Running: [1-9]"))
    assert 0 < float(page.get_by_label("Searched").get_attribute("value")) < 1
    button(page, "Cancel").click()
    expect_status(page, "Cancelled")
    expect(job_rows(page)).to_have_count(1)


def test_a_failed_run_keeps_its_rows_and_says_that_they_are_not_all(page, spectra):
    start(page, {"cut.mgf": "".join(spectra[:3])[:-200]})
    expect_status(page, "Failed after 2 spectra")
    expect(page.locator("#job-messages")).to_contain_text("Was the copy cut short?")
    expect_report(page, "cut.mgf")
    name, table = saved(page)
    assert (name, len(table.splitlines())) == ("cut.partial.tsv", 3)

    start(page, {"notes.txt": "no spectra"})
    expect_status(page, "Failed")
    expect(page.locator("#results")).to_be_hidden()


def test_a_hints_button_applies_it_to_the_jobs_own_options(page, spectra):
    reporters = "".join(f"{mz} 1e9\n" for mz in (126.1277, 127.1248, 128.1344, 129.1315, 230.1702))
    page.get_by_label("Enzyme").select_option("lys-c")
    start(page, {"tmt.mgf": "".join(spectra[:6]).replace("END IONS", reporters + "END IONS")})
    expect(page.locator("#job-messages")).to_contain_text("have TMT reporter ions")
    page.get_by_label("Enzyme").select_option("glu-c")
    drop(page, {"other.mgf": spectra[0]})
    button(page, "Use TMT6plex").click()
    page.get_by_label("Quantify").check()
    job = start(page)
    assert (job["files"], job["settings"]["enzyme"]) == (["tmt.mgf"], "lys-c")
    assert {"TMT6plex@K", "Carbamidomethyl@C"} < set(job["settings"]["fixed_mods"])
    expect_status(page, "Done: 6 spectra")
    expect(page.locator("#job-messages")).not_to_contain_text("have TMT reporter ions")
    assert "reporter_126" in saved(page)[1]


def test_every_repeat_of_a_run_shows_its_report(page, spectra):
    for number in range(20):
        start(page, {f"run-{number}.mgf": spectra[0]})
        expect_report(page, f"run-{number}.mgf")


def test_a_file_that_has_changed_can_be_picked_again(page, spectra, tmp_path):
    run = tmp_path / "run.mgf"

    def pick():
        with page.expect_file_chooser() as chooser:
            page.get_by_label("The runs").click()
        chooser.value.set_files(run)
        # A browser tells of a choice only if it differs from what the field holds.
        expect(page.get_by_label("The runs")).to_have_value("")

    run.write_text(spectra[0])
    pick()
    start(page)
    expect_status(page, "Done: 1 spectrum")
    run.write_text(spectra[0] + spectra[1])
    button(page, "Sequence").click()
    expect(page.get_by_role("alert")).to_contain_text("run.mgf has changed or moved")
    pick()
    start(page)
    expect_status(page, "Done: 2 spectra")


def test_a_click_on_sequence_takes_a_modification_that_was_just_typed(page, spectra):
    drop(page, {"run.mgf": spectra[0]})
    # The first rule of an empty list is sure to need more room.
    for rule in ("Carbamidomethyl@C", "Oxidation@M", "Acetyl@N-term"):
        button(page, f"{rule} ×").click()
    page.get_by_label("Variable modifications").press_sequentially("Deamidated@N")
    with page.expect_response(SUBMISSION) as answer:
        button(page, "Sequence").click(delay=100, position={"x": 20, "y": 3})
    assert answer.value.json()["settings"]["variable_mods"] == ["none", "Deamidated@N"]


def test_a_tolerance_that_may_be_in_daltons_needs_its_unit(page, spectra):
    drop(page, {"run.mgf": spectra[0]})
    page.get_by_label("Precursor tolerance").fill("0.02")
    button(page, "Sequence").click()
    expect(page.get_by_role("alert")).to_contain_text("0.02Da or 0.02ppm")
    for typed, meant in (("0.02 Da", "0.02Da"), ("10", "10ppm")):
        page.get_by_label("Precursor tolerance").fill(typed)
        assert start(page)["settings"]["precursor_tolerance"] == meant
    expect(job_rows(page)).to_have_count(2)


def test_a_revoked_token_can_be_replaced_and_the_form_stays(browser, serve, spectra, tmp_path):
    tokens = tmp_path / "tokens"
    tokens.write_text("lab: the-first-token")
    with serve("--token-file", tokens) as (server, _, http), browser.new_page() as page:
        page.goto(f"http://{http}")
        sign_in(page, "wrong")
        expect(page.get_by_role("alert")).to_have_text("the bearer token is wrong")
        sign_in(page, "the-first-token")
        page.get_by_label("Enzyme").select_option("lys-c")
        start(page, {"run.mgf": spectra[0]})
        expect_report(page, "run.mgf")

        tokens.write_text("lab: the-second-token")
        server.send_signal(signal.SIGHUP)
        old = {"Authorization": "Bearer the-first-token"}
        while page.request.get(f"http://{http}/v1/models", headers=old).ok:
            page.wait_for_timeout(50)
        page.dispatch_event("#run", "submit")
        expect(page.get_by_role("alert")).to_have_text("the bearer token is wrong")
        sign_in(page, "the-second-token")
        assert start(page)["settings"]["enzyme"] == "lys-c"
        expect(job_rows(page)).to_have_count(2)


@pytest.mark.parametrize(("status", "advice"), [(413, "larger than"), (200, "sign in")])
def test_a_proxys_page_is_told_as_such(page, spectra, status, advice):
    page.route(SUBMISSION, lambda route: route.fulfill(status=status, **PROXY_PAGE))
    drop(page, {"run.mgf": spectra[0]})
    button(page, "Sequence").click()
    expect(page.get_by_role("alert")).to_have_text(re.compile(f"^A proxy .*{status}.*{advice}"))


def test_the_page_outlasts_a_proxys_errors_and_makes_no_job_twice(page, spectra):
    def lose_the_answer(route):
        route.fetch()
        route.fulfill(status=504, **PROXY_PAGE)

    page.route(SUBMISSION, lose_the_answer, times=1)
    drop(page, {"run.mgf": spectra[0]})
    button(page, "Sequence").click()
    expect(page.get_by_role("alert")).to_contain_text("504")
    start(page)
    expect_status(page, "Done: 1 spectrum")
    expect(job_rows(page)).to_have_count(1)

    page.route("**/v1/**", lambda route: route.fulfill(status=502, **PROXY_PAGE))
    page.reload()
    expect(page.get_by_role("alert")).to_have_text(re.compile("^A proxy .*502"))
    page.unroute("**/v1/**")
    expect_report(page, "run.mgf")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_messages_are_in_sight_on_a_narrow_screen(page, spectra):
    page.set_viewport_size({"width": 360, "height": 640})
    drop(page, {"a-long-name-" * 8 + ".mgf": "".join(spectra[:2])[:-200]})
    page.get_by_label("Fixed modifications").fill("Nonsense")
    button(page, "Sequence").click()
    expect(page.get_by_role("alert")).to_contain_text("Nonsense")
    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=1)
    button(page, "Nonsense ×").click()
    start(page)
    expect(page.get_by_text("Was the copy cut short?")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
