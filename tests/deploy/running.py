"""Real processes on loopback, for the deployment checks."""

import contextlib
import json
import os
import shutil
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.path.abspath(os.environ["NOVOSTREAM_BIN"])
PATIENCE = 120


def eventually(what: str, attempt: Callable[[], object]) -> object:
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError):
            if found := attempt():
                return found
        time.sleep(0.1)
    raise AssertionError(f"gave up waiting until {what}")


def get(address: str, path: str) -> str:
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with without_proxy.open(f"http://{address}{path}", timeout=PATIENCE) as response:
        return str(response.read().decode())


@contextlib.contextmanager
def process(command: list[str], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("wb") as errors, subprocess.Popen(command, stderr=errors) as child:
        try:
            yield child
        finally:
            child.kill()


@contextlib.contextmanager
def server(arguments: list[str], scratch: Path) -> Iterator[tuple[str, str]]:
    """Yields the gRPC and the metrics address once it is ready. Whatever the settings say, both are
    on loopback.
    """
    log = scratch / "server.log"
    with process(
        [BINARY, *arguments, "--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"], log
    ) as child:
        eventually(
            "the server is ready", lambda: '"ready"' in log.read_text() or child.poll() is not None
        )
        assert child.poll() is None, log.read_text()
        line = json.loads(
            next(line for line in log.read_text().splitlines() if '"listening"' in line)
        )
        yield line["address"], line["metrics_address"]


def self_signed(folder):
    folder.mkdir()
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    command += " -keyout tls.key -out tls.crt"
    names = "-subj /CN=localhost -addext subjectAltName=IP:127.0.0.1"
    names += " -addext basicConstraints=critical,CA:FALSE"
    subprocess.run(f"{command} {names}".split(), cwd=folder, check=True, capture_output=True)
    shutil.copy(folder / "tls.crt", folder / "ca.crt")
    return folder


def sequence(scratch: Path, *arguments: object) -> subprocess.CompletedProcess[str]:
    """Sequences the first few spectra of the demo file."""
    spectra = (ROOT / "examples/demo.mgf").read_text().split("END IONS")[:3]
    (scratch / "run.mgf").write_text("".join(f"{spectrum}END IONS" for spectrum in spectra) + "\n")
    command = [
        BINARY,
        "sequence",
        str(scratch / "run.mgf"),
        "--connect-seconds",
        "0",
        *map(str, arguments),
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=False)
