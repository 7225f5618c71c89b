#!/usr/bin/env python3
"""Start a throw-away PostgreSQL and S3 server on loopback, for docs/guides/cluster.md.

    eval "$(python3 examples/trial_stores.py)"    # sets the variables that a replica needs
    kill $TRIAL_STORES                            # stops both, and deletes their data

It needs PostgreSQL's programs, curl, and SeaweedFS's `weed` on the PATH or in WEED.
"""

import contextlib
import glob
import os
import secrets
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

# PostgreSQL refuses to run as root.
NOBODY = 65_534
START_SECONDS = 120


def program(name: str) -> str:
    # Debian keeps PostgreSQL's programs off the PATH.
    folders = sorted(glob.glob("/usr/lib/postgresql/*/bin"), reverse=True) + os.get_exec_path()
    found = shutil.which(name, path=os.pathsep.join(folders))
    return os.path.abspath(found) if found else sys.exit(f"error: {name} is not installed")


class Stores(contextlib.ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.log = self.enter_context((self.folder / "log").open("a"))
        self.password = secrets.token_hex(16)
        self.servers: list[subprocess.Popen[bytes]] = []

    def port(self) -> int:
        """The socket stays bound, so the system gives its port to no other program."""
        holder = self.enter_context(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return int(holder.getsockname()[1])

    def spawn(self, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
        streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": self.log}
        return subprocess.Popen(command, cwd=self.folder, stderr=self.log, **streams, **options)

    def serve(self, command: list[str], stop: signal.Signals, **options: Any) -> None:
        server = self.spawn(command, **options)
        self.servers.append(server)
        self.callback(server.wait)
        self.callback(server.send_signal, stop)

    def fail(self, cause: str) -> None:
        sys.exit(f"{(self.folder / 'log').read_text()[-4000:]}\nerror: {cause}")

    def wait_for(self, name: str, command: list[str]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while self.spawn(command).wait() != 0:
            if time.monotonic() > deadline or any(s.poll() is not None for s in self.servers):
                self.fail(f"{name} did not start")
            time.sleep(0.2)

    def start_s3(self) -> dict[str, str]:
        port = self.port()
        command = [program(os.environ.get("WEED", "weed")), "server", "-dir=.", "-s3"]
        command += ["-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"]
        command += ["-master.peers=none", "-master.volumeSizeLimitMB=256", "-volume.max=100"]
        command += ["-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"]
        command += [f"-s3.port={port}", f"-s3.port.grpc={self.port()}", "-s3.port.iceberg=0"]
        for part in ["master", "volume", "filer"]:
            command += [f"-{part}.port={self.port()}", f"-{part}.port.grpc={self.port()}"]
        keys = {"AWS_ACCESS_KEY_ID": "trial", "AWS_SECRET_ACCESS_KEY": self.password}
        self.serve(command, signal.SIGKILL, env={**os.environ, **keys})
        # The server answers some seconds before it can store. The first object makes the bucket.
        url = f"http://127.0.0.1:{port}"
        put = [program("curl"), "--fail", "--silent", "--noproxy", "*", "--max-time", "30"]
        put += ["--aws-sigv4", "aws:amz:us-east-1:s3", "-Hx-amz-content-sha256: UNSIGNED-PAYLOAD"]
        put += ["--user", f"trial:{self.password}", "-XPUT", "-dready"]
        # It takes its first object at once, and stalls for some seconds on the second.
        for name in ["first", "second", "third"]:
            self.wait_for("SeaweedFS", [*put, f"{url}/jobs/{name}"])
        return {
            "NOVOSTREAM_JOBS_BUCKET": "s3://jobs/trial",
            "AWS_ENDPOINT_URL": url,
            "AWS_ALLOW_HTTP": "true",
            **keys,
        }

    def start_postgres(self) -> dict[str, str]:
        owner: dict[str, Any] = {}
        (self.folder / "password").write_text(self.password)
        if os.getuid() == 0:
            owner = {"user": NOBODY, "group": NOBODY}
            for path in [self.folder, self.folder / "password"]:
                os.chown(path, NOBODY, NOBODY)
        initdb = [program("initdb"), "-Ddata", "-Utrial", "-Ascram-sha-256", "--pwfile=password"]
        if self.spawn([*initdb, "-EUTF8", "--no-locale", "--no-sync"], **owner).wait() != 0:
            self.fail("initdb failed")
        port = self.port()
        address = ["-h127.0.0.1", f"-p{port}"]
        self.serve([program("postgres"), "-Ddata", *address, "-k", ""], signal.SIGQUIT, **owner)
        self.wait_for("PostgreSQL", [program("pg_isready"), *address, "-Utrial", "-dpostgres"])
        url = f"postgres://trial:{self.password}@127.0.0.1:{port}/postgres"
        return {"NOVOSTREAM_JOBS_DATABASE": url}


def main() -> None:
    # The shell waits for this process and for the end of its output. The child keeps the stores.
    if os.fork():
        return
    for number in [signal.SIGTERM, signal.SIGINT, signal.SIGHUP]:
        signal.signal(number, lambda *_: sys.exit())
    with Stores() as stores:
        variables = {**stores.start_postgres(), **stores.start_s3()}
        for name, value in variables.items():
            print(f"export {name}={shlex.quote(value)}")
        print(f"TRIAL_STORES={os.getpid()}", flush=True)
        os.close(sys.stdout.fileno())
        while True:
            signal.pause()


if __name__ == "__main__":
    main()
