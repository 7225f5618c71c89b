"""A real etcd and kube-apiserver on loopback. With no kubelet, no pod runs there."""

import contextlib
import json
import os
import secrets
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from scripts.release.images import run

NAMESPACE = "proteomics"
PATIENCE = 120


def eventually(what: str, attempt: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            attempt()
            return
        except (RuntimeError, OSError) as error:
            if time.monotonic() > deadline:
                raise RuntimeError(f"gave up waiting until {what}") from error
        time.sleep(0.3)


@contextlib.contextmanager
def process(command: Sequence[object], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Shows the end of its log if what it serves fails."""
    words = [str(word) for word in command]
    with log.open("wb") as out:
        child = subprocess.Popen(words, stdout=out, stderr=out)
    try:
        yield child
    except Exception:
        print(f"{log.name} ends:\n{log.read_text()[-1500:]}")
        raise
    finally:
        child.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(15)
        child.kill()


def kubectl(*arguments: object, stdin: str | None = None) -> str:
    return run("kubectl", "--namespace", NAMESPACE, *arguments, stdin=stdin)


def fetch(kind: str, name: str) -> Any:
    return json.loads(kubectl("get", kind, name, "--output=json"))


def helm(*arguments: object) -> str:
    return run("helm", "--namespace", NAMESPACE, *arguments)


@contextlib.contextmanager
def cluster(scratch: Path) -> Iterator[str]:
    """Points kubectl and Helm at it, with a namespace under the restricted standard. Yields its
    version.
    """
    key, token = scratch / "accounts.key", secrets.token_hex(16)
    run("openssl", "genrsa", "-out", key, 2048)
    (scratch / "users.csv").write_text(f"{token},admin,admin,system:masters\n")
    etcd = ["etcd", "--data-dir", scratch / "etcd"]
    etcd += [
        "--listen-client-urls=http://127.0.0.1:2379",
        "--listen-peer-urls=http://127.0.0.1:2380",
    ]
    etcd += ["--advertise-client-urls=http://127.0.0.1:2379"]
    api = [
        "kube-apiserver",
        "--etcd-servers=http://127.0.0.1:2379",
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        "--endpoint-reconciler-type=none",
        "--service-cluster-ip-range=10.96.0.0/24",
        "--authorization-mode=RBAC",
        "--service-account-issuer=https://127.0.0.1",
        f"--service-account-key-file={key}",
        f"--service-account-signing-key-file={key}",
        f"--token-auth-file={scratch}/users.csv",
        f"--cert-dir={scratch}",
    ]
    os.environ["KUBECONFIG"] = str(scratch / "kubeconfig")
    server = ["--server=https://127.0.0.1:6443", f"--certificate-authority={scratch}/apiserver.crt"]
    kubectl("config", "set-cluster", "check", *server, "--tls-server-name=kubernetes")
    kubectl("config", "set-credentials", "check", f"--token={token}")
    kubectl("config", "set-context", "check", "--cluster=check", "--user=check")
    kubectl("config", "use-context", "check")
    with process(etcd, scratch / "etcd.log"), process(api, scratch / "apiserver.log"):
        eventually("the API server is ready", lambda: kubectl("get", "--raw=/readyz"))
        kubectl("create", "namespace", NAMESPACE)
        kubectl("label", "namespace", NAMESPACE, "pod-security.kubernetes.io/enforce=restricted")
        kubectl("create", "serviceaccount", "default")
        yield json.loads(kubectl("get", "--raw=/version"))["gitVersion"]
