"""Runs the binary that NOVOSTREAM_BIN names. Tests that take the `data` fixture run only with
--data.
"""

import os
import subprocess
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[2] / "examples" / "demo.mgf"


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
        pytest.fail("NOVOSTREAM_DATA must name the folder of the data sets: see docs/data.md")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def sequence():
    binary = os.path.abspath(os.environ["NOVOSTREAM_BIN"])
    clean = {
        name: value for name, value in os.environ.items() if not name.startswith("NOVOSTREAM_")
    }

    def run(*arguments):
        subprocess.run([binary, "sequence", "--quiet", *map(str, arguments)], check=True, env=clean)

    return run


@pytest.fixture(scope="session")
def demo():
    return DEMO
