"""Jobs from Python, against the binary's own rows."""

import json

import novostream
import pytest
from novostream import Client, InputError, ServerError


@pytest.fixture
def spectra(demo):
    return [f"{spectrum}END IONS\n" for spectrum in demo.read_text().split("END IONS\n")[:3]]


def test_a_job_is_submitted_by_one_client_and_collected_by_another(
    serve, sequence, spectra, tmp_path
):
    run = tmp_path / "run.mgf"
    run.write_text("".join(spectra))
    expected = list(map(json.loads, sequence(run, "--top=2", "--format=jsonl").splitlines()))
    with serve("--job-input-folder", tmp_path) as (_, address, _):
        client = Client(address, top=2)
        uploaded, named = client.submit(run, key="a"), client.submit(paths="run.mgf")
        assert client.submit([run], key="a").id == uploaded.id

        later = Client(address)
        assert [job.id for job in later.jobs()] == [named.id, uploaded.id]
        assert list(later.job(uploaded.id).rows()) == expected == list(named.rows())
        assert {row["status"] for row in named.rows(fdr=1e-9)} == {"filtered"}
        uploaded.export(tmp_path / "run.novo")
        assert list(novostream.open(tmp_path / "run.novo").rows()) == expected
        assert uploaded.cancel().state == "done"
        uploaded.delete()
        with pytest.raises(ServerError, match="no job"):
            uploaded.wait(0)


def test_a_failed_job_gives_its_rows_so_far_and_then_its_cause(serve, spectra, tmp_path):
    (tmp_path / "cut.mgf").write_text("".join(spectra).removesuffix("END IONS\n"))
    with serve() as (_, address, _):
        job, rows = Client(address).submit(tmp_path / "cut.mgf"), []
        with pytest.raises(InputError, match="cut.mgf, line"):
            rows.extend(job.rows())
        assert (job.state, len(rows)) == ("failed", 2)
