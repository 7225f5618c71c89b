"""What `sequence` takes beside paths, and when its rows come."""

import gzip
import io
import os
import queue
import sqlite3
import subprocess
import sys
import threading
import urllib.request
import warnings

import novostream
import numpy
import pandas
import polars
import pyopenms
import pytest
from novostream import Client, InputError, NovostreamWarning, Sequencer, Spectrum
from pyteomics import mgf, mzxml
from pyteomics import mzml as mzml_reader

pytestmark = [
    pytest.mark.usefixtures("binary"),
    pytest.mark.filterwarnings("ignore::novostream.NovostreamWarning"),
]

# The b and y ions of SAMPLER.
MZ = [159.0764, 175.1190, 290.1169, 304.1615, 417.2456, 514.2984, 645.3389, 716.3760]
PRECURSOR = 402.2076
SAMPLER = Spectrum(MZ, [1.0] * 8, PRECURSOR, 2)
PATIENCE = 60


@pytest.fixture(scope="module")
def sequencer(binary):
    return Sequencer()


def nameless(rows):
    return [{**row, "file": None} for row in rows]


def test_the_fields_of_an_mgf_mean_the_same_through_pyteomics(sequencer, tmp_path):
    fields = ["IONMODE=negative", "FRAGMENTATION=ETD", "INSTRUMENT=ETD-TRAP", "MSLEVEL=3"]
    fields += ["RTINMINUTES=1.5", "SCANS=7"]
    peaks = "".join(f"{mz} 1\n" for mz in MZ)
    entry = f"BEGIN IONS\nTITLE=a\nPEPMASS={PRECURSOR}\nCHARGE=2+\n{{}}\n{peaks}END IONS\n"
    (path := tmp_path / "run.mgf").write_text("".join(map(entry.format, fields)))
    rows = list(sequencer.sequence(mgf.read(str(path), use_index=False)))
    assert [row["status"] for row in rows] == 3 * ["skipped"] + 2 * ["sequenced"]
    assert (rows[3]["retention_time"], rows[4]["scan"]) == (90.0, "7")
    assert nameless(rows) == nameless(sequencer.sequence(path))


def varied_run():
    """SAMPLER as the second of two precursors, then negative, ETD, MS3 and in a mobility frame."""
    run = pyopenms.MSExperiment()
    for number, kind in enumerate(["two", "negative", "etd", "ms3", "frame"], 1):
        scan, precursors = pyopenms.MSSpectrum(), []
        scan.setNativeID(f"scan={number}")
        scan.setRT(90.0 * number)
        scan.setMSLevel(3 if kind == "ms3" else 2)
        scan.set_peaks((MZ, [1.0] * 8))
        for mz in [555.5, PRECURSOR] if kind == "two" else [PRECURSOR]:
            precursors.append(precursor := pyopenms.Precursor())
            precursor.setMZ(mz)
            precursor.setCharge(2)
            if kind == "etd":
                precursor.setActivationMethods({pyopenms.Precursor.ActivationMethod.ETD})
        scan.setPrecursors(precursors)
        if kind == "negative":
            settings = scan.getInstrumentSettings()
            settings.setPolarity(pyopenms.IonSource.Polarity.NEGATIVE)
            scan.setInstrumentSettings(settings)
        if kind == "frame":
            points = [mz * (1 + step * 1e-5) for mz in MZ for step in range(-2, 3)]
            scan.set_peaks((points, [1.0] * len(points)))
            mobility = pyopenms.FloatDataArray()
            mobility.setName("mean inverse reduced ion mobility array")
            mobility.set_data(numpy.ones(len(points), numpy.float32))
            scan.setFloatDataArrays([mobility])
        run.addSpectrum(scan)
    return run


def test_spectra_of_other_readers_get_the_checks_of_their_file(sequencer, tmp_path):
    run, path, older = varied_run(), str(tmp_path / "run.mzML"), str(tmp_path / "run.mzXML")
    pyopenms.MzMLFile().store(path, run)
    pyopenms.MzXMLFile().store(older, run)
    rows = nameless(sequencer.sequence(path))
    assert [row["peptidoform"] for row in rows] == ["SAMPLER", None, None, "SAMPLER"]
    assert nameless(sequencer.sequence(mzml_reader.read(path))) == rows
    assert nameless(sequencer.sequence(run)) == rows
    assert nameless(sequencer.sequence(mzxml.read(older))) == nameless(sequencer.sequence(older))


def test_an_open_file_is_read_as_text_or_as_bytes(sequencer, demo, mzml):
    for path in [demo, mzml]:
        expected = list(sequencer.sequence(path))
        for mode in ["r", "rb"]:
            with open(path, mode) as file:
                assert list(sequencer.sequence(file)) == expected
        for file in [io.StringIO(path.read_text()), io.BytesIO(gzip.compress(path.read_bytes()))]:
            assert nameless(sequencer.sequence(file)) == nameless(expected)
    with pytest.raises(InputError, match="cut short"):
        list(sequencer.sequence(io.StringIO(demo.read_text()[:-200])))


def test_what_cannot_be_read_is_named(sequencer, demo):
    with open(demo) as closed:
        pass
    for source, cause in [
        (pandas.DataFrame({"mz": MZ}), "not a table"),
        (polars.DataFrame({"mz": MZ}), "not a table"),
        (closed, "closed"),
        ([io.StringIO()], "one open file at a time"),
    ]:
        with pytest.raises(InputError, match=cause):
            sequencer.sequence(source)


def assert_rows_come_while_the_input_waits(sequence):
    """Each burst is sent only once the rows of the one before it have come."""
    answered = queue.SimpleQueue()

    def instrument():
        for burst in [1, 5, 2]:
            yield from [SAMPLER] * burst
            for _ in range(burst):
                answered.get(timeout=PATIENCE)

    peptides = [answered.put(1) or row["peptidoform"] for row in sequence(instrument())]
    assert peptides == ["SAMPLER"] * 8


def test_rows_come_while_a_generator_or_a_pipe_waits(sequencer, demo):
    assert_rows_come_while_the_input_waits(sequencer.sequence)
    assert_rows_come_while_the_input_waits(lambda spectra: sequencer.sequence(spectra, live=True))
    reading, writing = os.pipe()
    with open(reading) as pipe, open(writing, "w") as instrument:
        instrument.write(demo.read_text().partition("END IONS")[0] + "END IONS\n")
        instrument.flush()
        # A failure must not hang the test.
        (timer := threading.Timer(PATIENCE, instrument.close)).start()
        rows = sequencer.sequence(pipe)
        assert next(rows)["status"] == "sequenced" and not instrument.closed
        timer.cancel()
        instrument.close()
        assert list(rows) == []


def test_a_live_client_makes_live_calls(serve):
    with serve() as (server, address, _):
        client = Client(address)
        assert_rows_come_while_the_input_waits(client.sequence)
        assert live_calls(server) == 0
        assert_rows_come_while_the_input_waits(lambda spectra: client.sequence(spectra, live=True))
        assert live_calls(server) >= 2


def live_calls(server):
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    lines = without_proxy.open(f"http://{server.metrics_address}/metrics").read().splitlines()
    counts = [line for line in lines if line.startswith(b"novostream_calls_total{")]
    return sum(float(line.split()[-1]) for line in counts if b'"SequenceLive"' in line)


def test_an_error_of_the_generator_comes_after_its_rows_and_stores_no_whole_run(
    sequencer, tmp_path
):
    def spectra():
        yield SAMPLER
        raise ZeroDivisionError

    rows = []
    with pytest.raises(ZeroDivisionError):
        rows.extend(sequencer.sequence(spectra()))
    assert len(rows) == 1
    (path := tmp_path / "run.novo").write_text("earlier")
    with pytest.raises(ZeroDivisionError):
        sequencer.store(spectra(), path)
    assert path.read_text() == "earlier"


def test_spectra_may_come_from_a_database_that_is_bound_to_its_thread(sequencer):
    library = sqlite3.connect(":memory:")

    def spectra():
        yield from (SAMPLER for _ in library.execute("VALUES (1), (2)"))

    for source in [spectra(), (SAMPLER for _ in library.execute("VALUES (1), (2)"))]:
        assert len(list(sequencer.sequence(source))) == 2


def test_polars_takes_a_run_whose_first_peptide_comes_late(sequencer):
    spectra = [Spectrum([], [], PRECURSOR)] * 1200 + [SAMPLER]
    table = polars.DataFrame(sequencer.sequence(spectra))
    assert table["peptidoform"].drop_nulls().to_list() == ["SAMPLER"] and len(table) == 1201


def test_a_lost_server_is_a_warning_of_python(serve, demo, capfd):
    with serve() as (_, address, _):
        client = Client(address, retry_seconds=PATIENCE)
    with warnings.catch_warnings():
        warnings.simplefilter("error", NovostreamWarning)
        with pytest.raises(NovostreamWarning, match="is sent again"):
            list(client.sequence(demo))
    assert capfd.readouterr().err == ""


def test_a_forked_child_can_drop_what_it_inherits_and_is_told_not_to_use_it(serve, demo):
    script = """
import novostream, os, signal, sys
address, demo = sys.argv[1:]
for make in [novostream.Sequencer, lambda: novostream.Client(address)]:
    used, unused = make(), make()
    next(rows := used.sequence([demo] * 200))
    if (child := os.fork()) == 0:
        signal.alarm(60)
        for use in [lambda: list(rows), lambda: used.sequence(demo)]:
            try:
                use()
                os._exit(3)
            except novostream.NovostreamError as error:
                assert "fork" in str(error)
        del unused
        assert len(list(make().sequence(demo))) == 40
        sys.exit()
    assert os.waitpid(child, 0)[1] == 0
    next(rows)
    rows.close()
"""
    with serve() as (_, address, _):
        subprocess.run([sys.executable, "-c", script, address, demo], check=True)


def test_dropping_the_rows_stops_reading_the_generator():
    ended = threading.Event()

    def endless():
        try:
            while True:
                yield SAMPLER
        finally:
            ended.set()

    rows = novostream.sequence(endless())
    next(rows)
    del rows
    assert ended.wait(PATIENCE)
