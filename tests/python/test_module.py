"""The installed module, against the binary's own JSON Lines."""

import itertools
import json
import math
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from pathlib import Path

import novostream
import numpy
import pandas
import pyopenms
import pytest
from novostream import Client, InputError, OptionError, Sequencer, Spectrum
from pyteomics import mgf, mzxml
from pyteomics import mzml as mzml_reader

pytestmark = pytest.mark.usefixtures("binary")

COSTLY = {"preset": "thorough", "beam": 100, "precursor_tolerance": "3Da", "top": 50}


@pytest.fixture(scope="module")
def expected(sequence):
    return lambda *flags: [
        json.loads(row) for row in sequence("--format=jsonl", *flags).splitlines()
    ]


def without(rows, *keys):
    return [{key: value for key, value in row.items() if key not in keys} for row in rows]


def test_rows_have_the_keys_values_and_options_of_the_command(expected, demo, tmp_path):
    assert repr(list(novostream.sequence(demo))) == repr(expected(demo))
    (fasta := tmp_path / "own.fasta").write_text(">own\nMKSAMPLEK\n")
    options = {"top": 2, "variable_mod": ["none", "Phospho"], "fdr": 0.2, "pool_replicates": True}
    table = pandas.DataFrame(
        novostream.sequence([demo, str(demo)], fasta=fasta, enzyme=None, **options)
    )
    flags = "--top=2 --variable-mod=none --variable-mod=Phospho --fdr=0.2 --pool-replicates"
    assert table.equals(pandas.DataFrame(expected(demo, demo, "--fasta", fasta, *flags.split())))
    assert table["confidence"].dtype == float


def test_the_spectra_of_pyteomics_and_pyopenms_are_taken_as_they_come(expected, demo, mzml):
    sequencer, experiment = Sequencer(), pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(str(mzml), experiment)
    for path, spectra in [
        (demo, mgf.read(str(demo))),
        (mzml, mzml_reader.read(str(mzml))),
        (mzml, mzml_reader.read(str(mzml), decode_binary=False)),
        (mzml.with_suffix(".mzXML"), mzxml.read(str(mzml.with_suffix(".mzXML")))),
        (mzml, experiment),
    ]:
        rows = list(sequencer.sequence(spectra))
        assert len(rows) == 40 and without(rows, "file") == without(expected(path), "file")
    assert len(list(sequencer.sequence(experiment[1]))) == 1


def test_the_package_does_not_hide_stubs_generated_from_the_proto_file(tmp_path):
    (stubs := tmp_path / "novostream/v1").mkdir(parents=True)
    (stubs / "sequencer_pb2.py").touch()
    program = "from novostream.v1 import sequencer_pb2; from novostream import Client"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


def test_arrays_of_any_kind_give_a_peptide_and_bad_ones_a_reason():
    mz = [159.0764, 175.1190, 290.1169, 304.1615, 417.2456, 514.2984, 645.3389, 716.3760]
    sequencer = Sequencer("default")
    for peaks, charge in [
        (mz, 2),
        (numpy.array(mz, ">f4")[::-1], numpy.int8(2)),
        (pandas.Series(mz), math.nan),
    ]:
        [row] = sequencer.sequence_peaks(peaks, numpy.ones(8, int), 402.2076, charge)
        assert row["peptidoform"] == "SAMPLER"
    faulty = [
        Spectrum(mz, [1.0], 402.2),
        Spectrum([math.nan], [1], 402.2),
        Spectrum(mz, mz, 402.2, is_negative=True),
    ]
    with pytest.warns(novostream.NovostreamWarning):
        rows = list(sequencer.sequence(faulty))
    assert [row["status"] for row in rows] == ["invalid", "invalid", "skipped"]
    assert rows[0]["message"] == "8 m/z values but 1 intensities"


@pytest.mark.parametrize(
    ("options", "kind", "flag"),
    [
        ({"beam": 500}, OptionError, "--beam=500"),
        ({"fdr": 5}, OptionError, "--fdr=5"),
        ({"variable_mods": "Foo"}, OptionError, "--variable-mod=Foo"),
        ({"novel_only": True}, OptionError, "--novel-only"),
        ({"model": "absent"}, novostream.ModelError, "--model=absent"),
        ({"fasta": "absent.fasta"}, InputError, "--fasta=absent.fasta"),
    ],
)
def test_a_bad_option_raises_its_kind_with_the_commands_message(binary, demo, options, kind, flag):
    with pytest.raises(kind) as raised:
        novostream.sequence(demo, **options)
    said = subprocess.run([binary, "sequence", demo, flag], capture_output=True, text=True).stderr
    assert f"error: {raised.value}\n" in said


def test_bad_input_raises_after_the_rows_before_it(demo, tmp_path):
    sequencer = Sequencer()
    (cut := tmp_path / "cut.mgf").write_text(demo.read_text()[:-200])
    for source, count in [(cut, 39), ([*mgf.read(str(demo)), 7], 40)]:
        rows = []
        with pytest.raises(InputError):
            rows.extend(sequencer.sequence(source))
        assert len(rows) == count
    huge = Spectrum([1.0], [1.0], 500.0, 10**30)
    for source in [
        tmp_path / "absent",
        "a\0b",
        None,
        {},
        [[1.0]],
        huge,
        Spectrum(numpy.eye(2), "ab", 1),
    ]:
        with pytest.raises(InputError):
            list(sequencer.sequence(source))
    with pytest.raises(OptionError, match="unknown option beem"):
        Sequencer(beem=3)


def test_an_endless_input_streams_and_threads_share_a_sequencer(demo):
    sequencer, spectra, found = Sequencer(), list(mgf.read(str(demo))), []

    def take():
        rows = itertools.islice(sequencer.sequence(itertools.cycle(spectra)), 80)
        found.append([row["peptidoform"] for row in rows])

    threads = [threading.Thread(target=take) for _ in range(3)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert len(found) == 3 and all(one == 2 * found[0][:40] for one in found)


@pytest.mark.parametrize("way", ["module", "command"])
def test_ctrl_c_stops_a_run_that_would_take_hours(demo, way):
    """With an FDR no row comes before the end, so the timer's line shows that the GIL is free."""
    script = f"""
import novostream, sys, threading
rows = novostream.sequence([{str(demo)!r}] * 9999, fdr=0.01, **{COSTLY})
threading.Timer(0.5, print, ["error: none"], dict(file=sys.stderr)).start()
next(rows)"""
    own_command = [
        Path(sys.executable).with_name("novostream"),
        "sequence",
        "--beam=100",
        "--fdr=1%",
    ]
    own_command += ["--precursor-tolerance=0.9", *[demo] * 9999]
    command = [sys.executable, "-c", script] if way == "module" else own_command
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=restore) as child:
        child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == -signal.SIGINT


def test_a_client_has_the_same_methods_and_rides_out_a_restart(serve, expected, demo, tmp_path):
    (tokens := tmp_path / "tokens").write_text("not-a-secret")
    with serve("--token-file", tokens) as (_, address, _):
        with pytest.raises(novostream.ServerError, match="bearer token is wrong"):
            Client(address, "wrong")
        client = Client(f"http://{address}", "not-a-secret", top=2)
        assert list(client.sequence(demo)) == expected(demo, "--top=2")
        impatient = Client(address, "not-a-secret", retry_seconds=0)
    with pytest.raises(novostream.ServerError, match="no server has answered"):
        list(impatient.sequence(demo))
    rows = client.sequence(demo)
    time.sleep(0.3)
    with serve("--token-file", tokens, listen=address):
        assert list(rows) == expected(demo, "--top=2")
        assert len(list(client.sequence(mgf.read(str(demo))))) == 80


def test_every_interface_gives_the_binarys_rows_on_jurkat(data, expected, serve):
    run = data / "test/jurkat.mgf.gz"
    rows = expected(run)
    assert list(novostream.sequence(run)) == rows
    command = [Path(sys.executable).with_name("novostream"), "sequence", run, "--format=jsonl"]
    assert list(map(json.loads, subprocess.check_output(command).splitlines())) == rows
    with serve() as (_, grpc, http):
        assert list(Client(grpc).sequence(run)) == rows
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        reply = without_proxy.open(f"http://{http}/v1/files?format=jsonl", run.read_bytes())
        assert without(map(json.loads, reply), "file") == without(rows, "file")


def test_real_files_give_the_same_peptides_through_pyteomics_and_pyopenms(data, expected):
    def peptides(rows):
        return [(row["status"], row["peptidoform"]) for row in rows]

    sequencer = Sequencer()
    for name in ["msconvert_thermo_indexed_zlib_64.mzML", "thermo_profile.mzML"]:
        path, experiment = str(data / "formats" / name), pyopenms.MSExperiment()
        pyopenms.MzMLFile().load(path, experiment)
        assert peptides(sequencer.sequence(mzml_reader.read(path))) == peptides(expected(path))
        assert peptides(sequencer.sequence(experiment)) == peptides(expected(path))
