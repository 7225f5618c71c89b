"""Runs the binary that NOVOSTREAM_BIN names. Tests that take the `data` fixture run only with
--data.
"""

import contextlib
import json
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

DEMO = Path(__file__).parents[1] / "examples" / "demo.mgf"


def pytest_addoption(parser):
    parser.addoption(
        "--data", action="store_true", help="run the tests that need NOVOSTREAM_DATA, and no others"
    )


def pytest_collection_modifyitems(config, items):
    needing_data = [item for item in items if "data" in item.fixturenames]
    if config.getoption("--data"):
        config.hook.pytest_deselected(items=[item for item in items if item not in needing_data])
        items[:] = needing_data
    else:
        for item in needing_data:
            item.add_marker(pytest.mark.skip(reason="needs NOVOSTREAM_DATA"))


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("NOVOSTREAM_DATA", "")
    if not os.path.isdir(folder):
        pytest.fail("NOVOSTREAM_DATA must name the data sets' folder: see docs/methods/data.md")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def binary():
    """Its path. From here on, no variable changes a default."""
    path = os.path.abspath(os.environ["NOVOSTREAM_BIN"])
    with pytest.MonkeyPatch.context() as environment:
        for name in [name for name in os.environ if name.startswith("NOVOSTREAM_")]:
            if name not in ("NOVOSTREAM_BIN", "NOVOSTREAM_DATA"):
                environment.delenv(name)
        yield path


@pytest.fixture(scope="session")
def sequence(binary):
    def run(*arguments):
        command = [binary, "sequence", "--quiet", *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run


@pytest.fixture(scope="session")
def serve(binary):
    """Gives the process, and the gRPC and the HTTP address."""

    @contextlib.contextmanager
    def serve(*arguments, listen="127.0.0.1:0"):
        ports = ["--listen", listen, "--metrics-listen=127.0.0.1:0", "--http-listen=127.0.0.1:0"]
        command = [binary, "serve", *ports, *map(str, arguments)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                line = json.loads(next(line for line in server.stderr if '"listening"' in line))
                threading.Thread(target=server.stderr.read, daemon=True).start()
                server.metrics_address = line["metrics_address"]
                yield server, line["address"], line["http_address"]
            finally:
                server.kill()

    return serve


QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=QUIET_BROWSER
        )


@pytest.fixture(scope="session")
def demo():
    return DEMO
