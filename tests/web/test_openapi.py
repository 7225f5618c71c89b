"""schemathesis, led by the server's own OpenAPI document."""

import subprocess
import sys
from pathlib import Path

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"


def test_no_request_gives_a_server_error_or_an_undocumented_answer(serve, tmp_path):
    with serve() as (_, _, http):
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"http://{http}/openapi.json",
        ]
        command += [
            f"--checks={CHECKS},response_schema_conformance",
            "--seed=1",
            "--max-examples=60",
        ]
        subprocess.run(command, cwd=tmp_path, check=True)
