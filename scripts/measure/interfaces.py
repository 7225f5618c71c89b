"""The rate of each interface against the binary's, and the server's memory for an upload. Rewrites
their tables in docs/methods/performance.md. It needs the wheel installed, and Linux's /proc.
"""

import contextlib
import gzip
import http.client
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import novostream
from pyteomics import mgf

from scripts.measure.figures import publish, run, setting, table

PAGE = "methods/performance.md"
ROUNDS = 3
COPIES = 4
Peptides = list[str]


@contextlib.contextmanager
def server() -> Iterator[tuple[int, str, str]]:
    """Its process, and its gRPC and HTTP addresses."""
    ports = [f"--{port}=127.0.0.1:0" for port in ("listen", "metrics-listen", "http-listen")]
    command = [str(setting("NOVOSTREAM_BIN")), "serve", *ports]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        line = json.loads(next(line for line in child.stderr or [] if '"listening"' in line))
        try:
            yield child.pid, line["address"], line["http_address"]
        finally:
            child.kill()


def post(address: str, path: str, body: Path) -> str:
    with contextlib.closing(http.client.HTTPConnection(address, blocksize=1 << 16)) as connection:
        connection.request("POST", path, body.open("rb"))
        return connection.getresponse().read().decode()


def of_table(text: str) -> Peptides:
    return [row.split("\t")[10] for row in text.splitlines()[1:]]


def as_json(spectra: Path) -> str:
    messages = [
        {
            "precursorMz": one["params"]["pepmass"][0],
            "charges": one["params"]["charge"],
            "mz": one["m/z array"].tolist(),
            "intensity": one["intensity array"].tolist(),
        }
        for one in mgf.read(str(spectra), use_index=False)
    ]
    return json.dumps({"spectra": messages})


def rates(spectra: Path, grpc: str, web: str) -> str:
    """The ways take turns, so that a change in the machine's speed hits them all."""
    (request := spectra.with_suffix(".json")).write_text(as_json(spectra))
    own_command = Path(sys.executable).with_name("novostream")
    ways: dict[str, Callable[[], Peptides]] = {
        "the binary": lambda: of_table(run(setting("NOVOSTREAM_BIN"), "sequence", spectra)),
        "the wheel's command": lambda: of_table(run(own_command, "sequence", spectra)),
        "`novostream.sequence`": lambda: [
            row["peptidoform"] for row in novostream.sequence(spectra)
        ],
        "`novostream.Client`, over gRPC": lambda: [
            row["peptidoform"] for row in novostream.Client(grpc).sequence(spectra)
        ],
        "`POST /v1/files`": lambda: of_table(post(web, "/v1/files", spectra)),
        "`POST /v1/sequence`": lambda: [
            result["peptides"][0]["proforma"]
            for result in json.loads(post(web, "/v1/sequence", request))["results"]
        ],
    }
    expected = ways["the binary"]()
    taken: dict[str, list[float]] = {name: [] for name in ways}
    for _ in range(ROUNDS):
        for name, way in ways.items():
            start = time.perf_counter()
            if way() != expected:
                sys.exit(f"error: {name} gives other peptides than the binary")
            taken[name].append(len(expected) / (time.perf_counter() - start))
    medians = {name: statistics.median(each) for name, each in taken.items()}
    rows = [
        [name, f"{rate:,.0f}", f"{rate / medians['the binary']:.2f}"]
        for name, rate in medians.items()
    ]
    return table(["interface", "spectra/s", "relative to the binary"], rows)


def peak_megabytes(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def upload(spectra: list[str], count: int, file: Path) -> list[str]:
    with file.open("w") as out:
        out.writelines(spectra[number % len(spectra)] for number in range(count))
    with server() as (process, _, web):
        if len(of_table(post(web, "/v1/files?preset=fast", file))) != count:
            sys.exit(f"error: an upload of {count} spectra lost some")
        sizes = [file.stat().st_size / 1e6, peak_megabytes(process)]
    return [f"{count:,}", *(f"{size:.0f} MB" for size in sizes)]


def main() -> None:
    text = gzip.decompress(
        (setting("NOVOSTREAM_DATA") / "test/jurkat.mgf.gz").read_bytes()
    ).decode()
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "run.mgf")).write_text(text * COPIES)
        with server() as (_, grpc, web):
            publish(PAGE, "interfaces", rates(file, grpc, web))
        spectra = [f"BEGIN IONS{rest}" for rest in text.split("BEGIN IONS")[1:]]
        rows = [upload(spectra, count, file) for count in (20_000, 200_000)]
        publish(PAGE, "uploads", table(["spectra", "file size", "server's peak memory"], rows))


if __name__ == "__main__":
    main()
